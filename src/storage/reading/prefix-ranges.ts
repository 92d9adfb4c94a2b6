import { groupBy, unique } from '../../util/collections'

/** This many short prefixes cover so much of their first letter's words that one scan of the letter is quicker. */
const PREFIXES_PER_LETTER = 12
const LONGEST_SHORT_PREFIX = 3

/** The ranges of the vocabulary to scan for `prefixes`, each with the prefixes that it answers. */
export function rangesOf(prefixes: readonly string[]): Map<string, string[]> {
  const ranges = new Map<string, string[]>()
  for (const [letter, same] of groupBy(prefixes, ([first]) => first)) {
    const short = same.filter(({ length }) => length <= LONGEST_SHORT_PREFIX)
    if (short.length >= PREFIXES_PER_LETTER || same.includes(letter))
      ranges.set(letter, unique([letter, ...same]))
    else for (const prefix of same) ranges.set(prefix, [prefix])
  }
  return ranges
}
