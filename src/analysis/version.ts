/** Raise this whenever the same text would give other terms. Documents of another version count as outdated. */
export const ANALYSER_VERSION: number = 3
