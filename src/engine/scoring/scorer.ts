import type { Slot } from '../query/expand/slot'
import type { Scoring } from '../query/match/matches'
import type { Bonuses } from './bonuses'

/** Scores are whole multiples of one part in this many, so their sums are the same in any order. */
export const SCORE_UNIT = 2 ** 32

/** A ranking formula, prepared for one search. */
export interface Scorer extends Scoring {
  /** Every slot that scores. */
  readonly slots: readonly Slot[]
  /** Whether `slots` are the query's own, so that they can be scored while they are matched. */
  readonly scoresWhileMatching: boolean
  /** The most that a slot can add. Without it, every match is scored in full. */
  readonly bound?: (slot: Slot) => number
  /** What a document gets on top of its slots' points. */
  readonly bonuses?: Bonuses
  /** The score from the sum of the points and the number of slots filled. Default: the sum. */
  readonly total?: (sum: number, filled: number) => number
}
