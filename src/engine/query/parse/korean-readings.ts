import type { Analyser } from '../../../analysis/analyser'
import { continuationsOf, keysOf, withoutParticle } from '../../../analysis/korean'
import { isPrefix, phraseOfWords, readingOf, type QueryWord, type Reading } from './query-word'
import { SHARES } from './shares'
import { phraseOf } from './units'

const MAX_SPLIT_SYLLABLES = 10

/** Gives a Korean word the readings without its particle, with a space in it, and with its last syllable finished. */
export function addKoreanReadings(analyser: Analyser, word: QueryWord, written: string): void {
  const typed = written.normalize('NFKC')
  const add = (text: string, own: Partial<Reading>): number =>
    word.readings.push(readingOf(phraseOf(analyser.tokens(text)), own))

  const bare = withoutParticle(typed)
  if (bare) add(bare, { source: 'alias', share: bare.length > 1 ? SHARES.otherForm : SHARES.guessAtKnown })
  for (let cut = 1; cut < typed.length && typed.length <= MAX_SPLIT_SYLLABLES; cut++)
    add(`${typed.slice(0, cut)} ${typed.slice(cut)}`, { source: 'split', share: SHARES.variant })
  for (const { settled, keys } of isPrefix(word) ? continuationsOf(typed) : []) {
    const grams = analyser.tokens(settled).map((token) => token.word)
    const mayComplete = (gram: string): boolean => keysOf(gram.slice(settled ? 1 : 0)).startsWith(keys)
    const own = { source: 'alias', share: SHARES.guessAtKnown, mayComplete } as const
    // A first syllable has no settled letter by which its grams could be looked up, so a scan finds them.
    if (!settled)
      word.readings.push(readingOf(phraseOfWords(word.readings[0].words), { ...own, wildcard: 'found' }))
    else word.readings.push(readingOf({ ...phraseOfWords(grams, true), length: grams.length + 1 }, own))
  }
}
