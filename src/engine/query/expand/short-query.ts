import { isExcluded, type QueryWord } from '../parse/query-word'

/** Up to this many words that are no stop words, a query names a thing. A longer one describes it. */
const LONGEST_NAME = 3

/** Whether a document should have the word. A phrase counts by its words. */
export function isWording(word: QueryWord): boolean {
  return !isExcluded(word) && !word.isSpeltOut
}

/** The best matches of a short query have all its words. Hardly any document has all those of a longer one. */
export function isShortQuery(words: readonly QueryWord[]): boolean {
  return words.filter((word) => isWording(word) && !word.isMinor).length <= LONGEST_NAME
}
