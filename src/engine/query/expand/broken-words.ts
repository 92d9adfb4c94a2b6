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
 * each way in which the index has its words broken. The phrase's words must have been looked up.
 */
export async function brokenWordsOf(lexicon: Lexicon, words: readonly QueryWord[]): Promise<AddedReading[]> {
  const added = words
    .filter(({ isQuoted }) => isQuoted)
    .flatMap((word) => readingsWithBroken(lexicon, word.readings[0]).map((reading) => ({ word, reading })))
  if (added.length > 0) await lexicon.load(added.map(({ reading }) => reading))
  return added
}

function readingsWithBroken(lexicon: Lexicon, { words, isOpen, length }: Reading): Reading[] {
  const phrases = [words]
  // From the end, so that the earlier words keep their places.
  for (let i = words.length - 2; i > 0 && phrases.length < MAX_GUESSED_WORDS; i--) {
    const punctuated = lexicon.formsOf(words[i]).filter(({ entry }) => entry.term !== entry.folded)
    const ways = unique(punctuated.map(({ entry }) => spellingOf(entry.term)))
      .map((spelling) =>
        lexicon.analyser.tokens(spelling).flatMap(({ role, word }) => (role === 'word' ? word : [])),
      )
      .filter((pieces) => pieces.length > 1)
    phrases.push(...ways.flatMap((pieces) => phrases.map((phrase) => phrase.toSpliced(i, 1, ...pieces))))
  }
  return phrases.slice(1, MAX_GUESSED_WORDS).map((broken) => {
    const phrase = { words: broken, isOpen, length: length + broken.length - words.length }
    return readingOf(phrase, { source: 'alias', share: SHARES.otherSpelling })
  })
}
