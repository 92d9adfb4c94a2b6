import { MAX_GUESSED_WORDS, typedWordOf, type QueryWord } from '../parse/query-word'
import { withAlternatives } from '../parse/read-query'
import type { OpenText } from '../query'
import { contextOf, foundInContext, termsAsTyped, type Context } from './context'
import { allowedEdits } from './corrections'
import { ENOUGH_EVIDENCE, evidenceFor, hasFewForms } from './evidence'
import { hasSplits } from './splits'

/** A word that may stand for something else, with what is worth trying for it. */
export interface Doubt {
  word: QueryWord
  /** It is among the first `MAX_GUESSED_WORDS`. */
  isEarly: boolean
  /** The index has it as typed. */
  isKnown: boolean
  /** Few documents have it, or none. Many may have longer words that start with it. */
  isRare: boolean
  /** The evidence that the other indexes of the search have for it. */
  elsewhere: number
  /** The query's other words, unless a document has them together with this one. */
  context: Context
  /** Finding `'all'` takes a list of the index's words, which a word that the index has is seldom worth. */
  corrections: 'none' | 'slips' | 'all'
}

/** Those of `words` for which a guess could be likelier than the word as typed. */
export async function doubtsAbout(
  { lexicon, reader, searcher }: OpenText,
  words: readonly QueryWord[],
  evidenceElsewhere: (word: QueryWord) => number,
): Promise<Doubt[]> {
  const doubts: Doubt[] = []
  for (const [position, word] of withAlternatives(words).entries()) {
    if (searcher.pacer.isDue) await searcher.pacer.pause()
    const evidence = word.isLoose ? evidenceFor(lexicon, word) : ENOUGH_EVIDENCE
    const isEarly = position < MAX_GUESSED_WORDS
    const isKnown = evidence >= 1
    const isRare = evidence < ENOUGH_EVIDENCE || (word.isLoose && hasFewForms(lexicon, word))
    if (!(isEarly ? isRare || hasSplits(word) : !isKnown)) continue

    const elsewhere = evidenceElsewhere(word)
    const mayBeWrong = word.mayHaveTypo && !word.isMinor && evidence + elsewhere < ENOUGH_EVIDENCE
    const others = mayBeWrong ? contextOf(lexicon, words, word) : []
    const entries = others.length > 0 ? termsAsTyped(lexicon, word).map(({ entry }) => entry) : []
    const fits = entries.length > 0 && (await foundInContext(reader, others, entries)).size > 0
    const context = fits && isKnown ? [] : others
    let corrections: Doubt['corrections'] = 'none'
    if (mayBeWrong && allowedEdits(typedWordOf(word).folded) > 0) {
      if (!isKnown || context.length > 0) corrections = 'all'
      // Without other words to go by, a second document that has the word is taken as proof of it.
      else if (words.length === 1 && evidence + elsewhere < 2) corrections = 'slips'
    }
    doubts.push({ word, isEarly, isKnown, isRare, elsewhere, context, corrections })
  }
  return doubts
}
