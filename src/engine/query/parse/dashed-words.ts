import type { Analyser } from '../../../analysis/analyser'
import { takesPlace } from '../../../analysis/tokenizer'
import type { QueryOptions } from '../options'
import { phraseOfWords, readingOf, type QueryWord } from './query-word'

/**
 * The minus in `exit code -1` or `rm -rf` is meant as text, and the one in `iphone -12` as syntax. The query cannot
 * tell which, but each document can. So such a word excludes the documents that have it without a dash only, and finds
 * those that have it with one.
 */
export function withDashedWords(
  analyser: Analyser,
  words: readonly QueryWord[],
  query: string,
  { blank }: QueryOptions,
): QueryWord[] {
  return words.flatMap((word, position): QueryWord | QueryWord[] => {
    const start = word.start - 1
    if (word.demand !== 'excluded' || word.groups.length > 0 || word.isStarred || !/[-−]/.test(query[start]))
      return word
    const tokens = analyser.tokens(query.slice(start, word.end))
    const signed = tokens.find((token) => token.role === 'signed' && token.start === 0)
    if (!signed) return word
    const rest = tokens.filter((token) => takesPlace(token.role) && token.start >= signed.end)
    const phrase = phraseOfWords([signed, ...rest].map((token) => token.word))
    const dashed = (own: Partial<QueryWord>): QueryWord => ({
      ...word,
      start,
      readings: [readingOf(phrase)],
      ...own,
    })
    // The groups of brackets have ids from 0 up.
    const groups = [{ id: -1 - position, demand: 'excluded' as const }]
    return [
      // Where blank text finds everything, a query of exclusions must still find all the rest.
      dashed({ demand: blank === 'all' ? 'minor' : 'optional' }),
      dashed({ groups }),
      { ...word, demand: 'required', groups },
    ]
  })
}
