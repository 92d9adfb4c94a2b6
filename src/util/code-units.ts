/**
 * As `text.charCodeAt(place)`. V8 has many kinds of string, and once a loop has met five of them, it looks the method up
 * again for each character.
 */
export function unitAt(text: string, place: number): number {
  return String.prototype.charCodeAt.call(text, place)
}

/** Writes the text's UTF-16 code units into `units`, from `start` on. */
export function copyUnits(text: string, units: Uint16Array, start: number): void {
  for (let i = 0, { length } = text; i < length; i++) units[start + i] = unitAt(text, i)
}
