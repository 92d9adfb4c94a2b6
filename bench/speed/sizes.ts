function countFrom(variable: string): number | undefined {
  const text = process.env[variable]
  if (!text) return undefined
  if (/^[1-9]\d*$/.test(text)) return Number(text)
  throw new Error(`${variable} is "${text}". Use a whole number above 0.`)
}

const rows = countFrom('BENCH_ROWS')

export const CATALOGUE_ROWS = rows ?? 500_000
export const MOST_WORDNET_ROWS = rows ?? Infinity
/** Of each kind, for short documents. */
export const SAVES = countFrom('BENCH_SAVES') ?? 1000
/** In all, for each index. More would measure a process that has every list in its caches. */
export const WARM_UP_QUERIES = 48
