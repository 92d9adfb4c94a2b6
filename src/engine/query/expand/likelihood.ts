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
  /** Words typed as one, where each has some letters and is no stop word. */
  missingSpace: 0.3,
  /** Two neighbours swapped, a letter doubled or a double one typed once, or a word cut short. */
  slip: 0.04,
  /** A letter left out, or one vowel for another. */
  likelyEdit: 0.01,
  /** Any other letter added or replaced. */
  edit: 0.001,
  /** Multiplies an edit of the first letter, and one in a word that is not finished either. */
  unusual: 0.2,
} as const

/** A guess counts this many times as much where some document has it together with the query's other words. */
export const IN_CONTEXT = 20
/** A guess is dropped if the best one is this many times as likely. */
const FAR_BEHIND = 10
/** Up to this length, most strings near a word are words too. Each further letter halves that. */
const CROWDED_LENGTH = 4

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
 * The likelihood that a word is meant as typed. A long word seldom lies near another by accident, so it gives way more
 * easily. But it never does to a word that is no more common.
 */
export function likelihoodAsTyped(folded: string, documents: number): number {
  return likelihoodOf(Math.max(2 ** (CROWDED_LENGTH - characterCount(folded)), CHANCES.slip), documents)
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
