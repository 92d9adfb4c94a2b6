import { characterCount } from '../../../analysis/normalize'
import { maxOf } from '../../../util/collections'
import type { TermEntry } from '../../reader/vocabulary'
import type { Reading } from '../parse/query-word'

/*
 * What did the user mean by a word? Every answer is weighed in one way, as in a noisy channel. Its **likelihood** is the
 * chance that somebody who meant it would type the word, times how common it is in the index. The word as typed is one
 * such answer. A **guess** is any other, and is kept only if it is likelier than that, and not far behind the best guess.
 */

/** The chance of each way to type something other than what the documents have. Only their ratios matter. */
export const CHANCES = {
  /** What people do on purpose: they cut a word short, or type words as one, none of them short or a stop word. */
  shortcut: 0.4,
  /** Two neighbours swapped, a letter doubled, or a double one typed once. */
  slip: 0.04,
  /** A letter left out, or replaced by one that sounds alike. */
  likelyEdit: 0.01,
  /** Any other letter added or replaced. */
  edit: 0.001,
  /** Multiplies an edit of the first letter, and one in a word that is not finished either. */
  unusual: 0.2,
} as const

/** A guess counts this many times as much where some document has it together with the query's other words. */
export const IN_CONTEXT = 25
/** A guess is dropped if the best one is this many times as likely. */
const FAR_BEHIND = 10
/** Up to this length, most words lie near other words. */
const CROWDED_LENGTH = 5

/** Something else that a word of the query may stand for. */
export interface Guess {
  likelihood: number
  /** The terms by which it finds documents. Empty for a phrase. */
  entries: readonly TermEntry[]
  /** Only a guess that is kept is worth the stemming that this takes. */
  toReading(share: number): Reading
}

/** People search for rare words far more than they write them, so the number of documents counts only by its root. */
export function likelihoodOf(chance: number, documents: number): number {
  return chance * Math.sqrt(documents)
}

/**
 * The likelihood that a word is meant as typed. A longer word seldom lies near another by accident, so each further
 * letter leaves a third of its chance, down to that of a likely edit.
 */
export function likelihoodAsTyped(folded: string, documents: number): number {
  const further = Math.max(characterCount(folded) - CROWDED_LENGTH, 0)
  return likelihoodOf(Math.max(3 ** -further, CHANCES.likelyEdit), documents)
}

/** The likelihood of the best of `guesses`, or of the word as typed. */
export function bestLikelihood(guesses: readonly Guess[], asTyped: number): number {
  return Math.max(
    asTyped,
    maxOf(guesses, ({ likelihood }) => likelihood),
  )
}

export function isLikely(likelihood: number, asTyped: number, best: number): boolean {
  return likelihood > asTyped && likelihood * FAR_BEHIND >= best
}

/** What multiplies the share of a reading that is less likely than the best. */
export function shareByLikelihood(likelihood: number, best: number): number {
  return Math.sqrt(Math.min(likelihood / best, 1))
}
