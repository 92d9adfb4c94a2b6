import { spellingOf } from '../../../analysis/word'
import { unique } from '../../../util/collections'
import {
  MAX_GUESSED_WORDS,
  readingOf,
  type AddedReading,
  type QueryWord,
  type Reading,
} from '../parse/query-word'
import { SHARES } from '../parse/shares'
import type { Lexicon } from './lexicon'

/**
 * A word that a document breaks with a hyphen, as in "e-mail" or at the end of a line, takes two positions there. In the
 * middle of a phrase it would put the words after it out of step. So this gives such a phrase a further reading for
 * each way in which the index has one of its words broken. The phrase's words must have been looked up.
 */
export async function brokenWordsOf(lexicon: Lexicon, words: readonly QueryWord[]): Promise<AddedReading[]> {
  const added = words
    .filter(({ isQuoted }) => isQuoted)
    .flatMap((word) => readingsWithOneBroken(lexicon, word.readings[0]).map((reading) => ({ word, reading })))
  if (added.length > 0) await lexicon.load(added.map(({ reading }) => reading))
  return added
}

function readingsWithOneBroken(lexicon: Lexicon, { words, isOpen, length }: Reading): Reading[] {
  const readings: Reading[] = []
  for (let i = 1; i < words.length - 1 && readings.length < MAX_GUESSED_WORDS; i++) {
    const punctuated = lexicon.formsOf(words[i]).filter(({ entry }) => entry.term !== entry.folded)
    for (const spelling of unique(punctuated.map(({ entry }) => spellingOf(entry.term)))) {
      const pieces = lexicon.analyser.tokens(spelling).filter(({ role }) => role === 'word')
      if (pieces.length < 2) continue
      const broken = words.toSpliced(i, 1, ...pieces.map(({ word }) => word))
      const phrase = { words: broken, isOpen, length: length + pieces.length - 1 }
      readings.push(readingOf(phrase, { source: 'alias', share: SHARES.otherSpelling }))
    }
  }
  return readings
}
