import type { TermEntry } from '../../reader/vocabulary'
import type { QueryOptions } from '../options'
import { isPrefix, readingOf, typedWordOf, type QueryWord } from '../parse/query-word'
import { documentsOf } from './evidence'
import { CHANCES, likelihoodOf, type Guess } from './likelihood'

/** Whether the word may have been cut short although it is no prefix, as the first of `chris martin` is. */
export function mayBeShortened(word: QueryWord, { prefix, prefixMinLength }: QueryOptions): boolean {
  const { folded } = typedWordOf(word)
  if (prefix === 'none' || isPrefix(word) || word.isMinor || !word.mayHaveTypo) return false
  return folded.length >= prefixMinLength && !/\p{N}/u.test(folded)
}

/** The guess that the word stands for the longer words in `found`. */
export function lengthenedTo(word: QueryWord, found: readonly TermEntry[]): Guess {
  return {
    likelihood: likelihoodOf(CHANCES.shortcut, documentsOf(found)),
    entries: found,
    toReading: (share) =>
      readingOf(word.readings[0], { source: 'shortened', share, wildcard: 'found', found }),
  }
}
