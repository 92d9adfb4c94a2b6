import type { Sql } from '../../sql/sql'
import type { Slot } from '../slot'

/** Scores are whole multiples of one part in this many, so their sums are the same in any order and database. */
export const SCORE_UNIT = 2 ** 32

/** A ranking formula, prepared for one search. */
export interface Scorer {
  /** Each term's `weights` are set. */
  readonly slots: readonly Slot[]
  /** How many documents the slots' terms are drawn from. */
  readonly documents: number
  /** The names of those weights, as columns of `q`. */
  readonly columns: readonly string[]
  /** What one posting scores. */
  points(hits: Sql): Sql
  /** The most that a slot can add. Without it, nothing is pruned. */
  readonly bound?: (slot: Slot) => number
  /** The score from the sum of the points and the number of optional slots filled. Default: the sum. */
  total?(sum: Sql, filled: Sql): Sql
}
