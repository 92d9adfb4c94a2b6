import type { Analyser, Token } from '../../../analysis/analyser'
import { isOneLetter } from '../../../analysis/joiners'
import { wordForAnd } from '../../../analysis/languages'
import { takesPlace } from '../../../analysis/tokenizer'
import type { Word } from '../../../analysis/word'
import { phraseOfWords, readingOf, typedWordOf, type QueryWord } from './query-word'
import { SHARES, STOP_WORD_FACTOR } from './shares'

/*
 * An ampersand takes no position in the index, so `barnes noble` has its words in a row in "Barnes & Noble". It is
 * indexed as a sign of the next word, "&noble", which these readings exchange with "and noble".
 */

/** Lets each "and" among the `words` of `query` find an ampersand, and each ampersand an "and". */
export function addAmpersandReadings(analyser: Analyser, words: readonly QueryWord[], query: string): void {
  const and = analyser.word(wordForAnd(analyser.language))
  const signed = ({ spelling }: Word): Word => analyser.word(`&${spelling}`)
  const addTo = (word: QueryWord, other: Word[], own = {}): number =>
    word.readings.push(
      readingOf(phraseOfWords(other), { source: 'synonym', share: SHARES.otherSpelling, ...own }),
    )

  words.forEach((word, position) => {
    const { words: typed, isOpen } = word.readings[0]
    const next = words.at(position + 1)
    if (typed.length > 1 && !isOpen) {
      const isAnd = (i: number): boolean => i > 0 && i + 1 < typed.length && typed[i].term === and.term
      if (typed.some((_, i) => isAnd(i)))
        addTo(
          word,
          typed.flatMap((one, i) => (isAnd(i) ? [] : isAnd(i - 1) ? signed(one) : one)),
        )
      const written = query.slice(word.start, word.end)
      if (written.includes('&')) addTo(word, withAndSpeltOut(analyser.tokens(written), and))
    } else if (word.isLoose && next?.isLoose && next.follows) {
      // The "and" is worth as little as any stop word, although the term that stands for it may be rare.
      if (typed[0].term === and.term)
        addTo(word, [signed(typedWordOf(next))], { after: 1, factor: STOP_WORD_FACTOR })
      else if (query.slice(word.end, next.start).trim() === '&') {
        addTo(next, [and, typedWordOf(next)])
        // The last letter of "R & D" is no start of "design".
        if (!next.isStarred && [word, next].every((one) => isOneLetter(typedWordOf(one).folded)))
          next.readings[0].wildcard = 'none'
      }
    }
  })
}

function withAndSpeltOut(tokens: readonly Token[], and: Word): Word[] {
  const words: Word[] = []
  for (const { word, role } of tokens) {
    if (takesPlace(role)) words.push(word)
    else if (role === 'signed' && word.folded.startsWith('&')) words.splice(-1, 0, and)
  }
  return words
}
