import type { Slot } from '../expand/slot'
import type { Points } from '../match/match'

/** Scores are whole multiples of one part in this many, so their sums are the same in any order. */
export const SCORE_UNIT = 2 ** 32

/** A ranking formula, prepared for one search. */
export interface Scorer {
  /** Every slot that scores. */
  readonly slots: readonly Slot[]
  readonly points: Points
  /** Whether the query's own slots are those, and so can score while they are matched. */
  readonly scoresWhileMatching: boolean
  /** The most that a slot can add. Without it, every match is scored in full. */
  readonly bound?: (slot: Slot) => number
  /** The score from the sum of the points and the number of slots filled. Default: the sum. */
  readonly total?: (sum: number, filled: number) => number
}
