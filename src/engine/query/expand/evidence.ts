import { isDerived } from '../../../analysis/derivation'
import { sumOf } from '../../../util/collections'
import type { TermEntry } from '../../reader/vocabulary'
import { typedWordOf, type QueryWord } from '../parse/query-word'
import { SHARES } from '../parse/shares'
import type { Lexicon } from './lexicon'
import { hasTerms } from './terms-of'

/** A word with this much evidence is taken as it was typed, and no guess is tried. */
export const ENOUGH_EVIDENCE = 10
/** What a document counts that has only another word of the stem: "walk" for `walking`. */
const OTHER_FORM = 0.1
/** The same for a word with a derivational ending. The stemmer cuts those off misspelt words too, such as `goverment`. */
const OTHER_FORM_OF_DERIVED = 0.00001

/** How many documents speak for the word as it was typed. Below 1, the index may not have the word at all. */
export function evidenceFor(lexicon: Lexicon, word: QueryWord): number {
  const [typed, ...others] = word.readings
  // A synonym, a compound or a word that it forms with its neighbours shows that it is real.
  if (others.some((reading) => reading.source !== 'split' && hasTerms(lexicon, word, reading)))
    return ENOUGH_EVIDENCE
  const [spelt] = typed.words
  const forms = lexicon.formsOf(spelt)
  const otherForm = isDerived(spelt, lexicon.analyser.language) ? OTHER_FORM_OF_DERIVED : OTHER_FORM
  const isLonger = (entry: TermEntry): boolean =>
    typed.wildcard !== 'none' && entry.folded.startsWith(spelt.folded)
  const ofForms = sumOf(forms, ({ entry, share }) =>
    isLonger(entry)
      ? 0
      : entry.documents * (share >= SHARES.variant || entry.folded === spelt.folded ? 1 : otherForm),
  )
  if (typed.wildcard === 'none' || ofForms >= ENOUGH_EVIDENCE) return ofForms
  return ofForms + documentsOf(lexicon.startingWith(spelt)) + documentsOf(typed.found)
}

export function hasFewForms(lexicon: Lexicon, word: QueryWord): boolean {
  return sumOf(lexicon.formsOf(typedWordOf(word)), ({ entry }) => entry.firstForms) < ENOUGH_EVIDENCE
}

export function documentsOf(entries: readonly TermEntry[]): number {
  return sumOf(entries, ({ documents }) => documents)
}
