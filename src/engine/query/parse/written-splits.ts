import type { Analyser } from '../../../analysis/analyser'
import { partsOf } from '../../../analysis/word-parts'
import { phraseOfWords, readingOf, type QueryWord } from './query-word'
import { SHARES } from './shares'

/** Gives a word the reading of its parts in a row, where capitals or digits show them: "pixel8", "maxRetryCount". */
export function addWrittenSplits(analyser: Analyser, { readings }: QueryWord, written: string): void {
  const atCapitals = partsOf(written)
  if (atCapitals.length === 1) return
  // Not every capital starts a word, as "iPhone15" shows.
  const atDigits = partsOf(written.toLowerCase())
  for (const parts of atDigits.length > 1 && atDigits.length < atCapitals.length
    ? [atCapitals, atDigits]
    : [atCapitals]) {
    const phrase = phraseOfWords(parts.map((part) => analyser.word(part)))
    readings.push(readingOf(phrase, { source: 'split', share: SHARES.variant }))
  }
}
