import { groupBy } from '../../../util/collections'
import type { AddedReading, QueryWord, Reading } from '../parse/query-word'

/** The words and their alternatives, each with the readings that `readingsOf` gives it. */
export function withReadings(
  words: readonly QueryWord[],
  readingsOf: (word: QueryWord) => Reading[],
): QueryWord[] {
  return words.map((word) => {
    const readings = readingsOf(word)
    if (readings === word.readings && word.alternatives.length === 0) return word
    return { ...word, readings, alternatives: withReadings(word.alternatives, readingsOf) }
  })
}

/** The words with some more readings. */
export function withAdded(words: readonly QueryWord[], added: readonly AddedReading[]): readonly QueryWord[] {
  if (added.length === 0) return words
  const byWord = groupBy(added, ({ word }) => word)
  return withReadings(words, (word) => {
    const own = byWord.get(word)
    return own ? word.readings.concat(own.map(({ reading }) => reading)) : word.readings
  })
}
