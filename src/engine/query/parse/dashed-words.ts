import type { Analyser } from '../../../analysis/analyser'
import { startsAsOption } from '../../../analysis/signs'
import { takesPlace } from '../../../analysis/tokenizer'
import type { QueryOptions } from '../options'
import { phraseOfWords, readingOf, type QueryWord } from './query-word'

/**
 * Gives each word under a minus its `dashed` reading, in which the minus is text.
 *
 * Before an ordinary word, a document's dash may be mere punctuation. So there it counts only after the same word as
 * in the query, as in `java -jar`, or if the query would find nothing otherwise.
 */
export function addDashedReadings(
  analyser: Analyser,
  words: readonly QueryWord[],
  query: string,
  { blank }: QueryOptions,
): void {
  words.forEach((word, position) => {
    const written = query.slice(word.start - 1, word.end)
    if (word.demand !== 'excluded' || word.groups.length > 0 || word.isStarred || !/^[-−]/.test(written))
      return
    const tokens = analyser.tokens(written)
    const signed = tokens.find((token) => token.role === 'signed' && token.start === 0)
    const standsAlone = startsAsOption(written) || (words.length === 1 && blank !== 'all')
    if (!signed || (!standsAlone && position === 0)) return
    const before = standsAlone ? [] : words[position - 1].readings[0].words.slice(-1)
    const rest = tokens.filter((token) => takesPlace(token.role) && token.start >= signed.end)
    word.dashed = readingOf(phraseOfWords([...before, ...[signed, ...rest].map((token) => token.word)]))
  })
}
