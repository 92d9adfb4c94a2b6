import type { QueryOptions } from '../options'
import type { QueryWord } from '../parse/query-word'
import type { Lexicon } from './lexicon'

/**
 * The minus in `exit code -1` or `rm -rf` is meant as text, and the one in `iphone -12` as syntax. The query cannot
 * tell which, but each document can. So such a word excludes the documents that have it without a dash only, and finds
 * those that have it with one. If no document has it with one, it stays an ordinary exclusion, which is quicker.
 */
export function withDashedWords(
  lexicon: Lexicon,
  words: readonly QueryWord[],
  { blank }: QueryOptions,
): QueryWord[] {
  return words.flatMap((word, position): QueryWord | QueryWord[] => {
    if (!word.dashed?.words.every((one) => lexicon.knows(one))) return word
    const dashed = { ...word, start: word.start - 1, readings: [word.dashed] }
    // The groups of brackets have ids from 0 up.
    const groups = [{ id: -1 - position, demand: 'excluded' as const }]
    return [
      // Where blank text finds everything, a query of exclusions must still find all the rest.
      { ...dashed, demand: blank === 'all' ? 'minor' : 'optional' },
      { ...dashed, groups, readings: [{ ...word.dashed }] },
      { ...word, demand: 'required', groups },
    ]
  })
}
