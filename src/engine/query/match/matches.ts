import { sumOf } from '../../../util/collections'
import { memberOf, membersWhere, pick, type Documents } from '../../reader/documents'
import type { PostingsCursor } from '../../segment/postings-cursor'
import { countBelow } from '../../segment/string-blocks'
import type { SlotTerm } from '../expand/slot'
import type { Fields } from './term-reader'

/** The documents that match so far, each with its score. */
export class Matches {
  /** A count or a facet needs no scores, so the arrays are made only once they are asked for. */
  constructor(
    readonly documents: Documents,
    private ownSums?: Float64Array,
    private ownBits?: Int32Array,
    /** For each member, what multiplies its whole score. */
    readonly factors?: Float64Array,
  ) {}

  static join(parts: readonly Matches[]): Matches {
    if (parts.length === 1) return parts[0]
    const all = new Matches(new Int32Array(sumOf(parts, ({ size }) => size)))
    for (let i = 0, start = 0; i < parts.length; start += parts[i++].size) {
      const { documents, ownSums, ownBits } = parts[i]
      all.documents.set(documents, start)
      if (ownSums) all.sums.set(ownSums, start)
      if (ownBits) all.bits.set(ownBits, start)
    }
    return all
  }

  get sums(): Float64Array {
    return (this.ownSums ??= new Float64Array(this.size))
  }

  /** For each member, the bits that its postings have set. The scorer gives them their meaning. */
  get bits(): Int32Array {
    return (this.ownBits ??= new Int32Array(this.size))
  }

  get size(): number {
    return this.documents.length
  }

  /** These members, which are in ascending order, with scores of their own. */
  pick(members: ArrayLike<number>): Matches {
    const { documents, ownSums, ownBits, factors } = this
    return new Matches(
      pick(documents, members),
      ownSums && pick(ownSums, members),
      ownBits && pick(ownBits, members),
      factors && pick(factors, members),
    )
  }

  /** These matches and the documents `more`. A new one has no points, and no match keeps its factor. */
  with(more: Documents): Matches {
    const { documents, ownSums, ownBits } = this
    const added = more.filter((document) => memberOf(documents, document) < 0)
    const all = new Matches(new Int32Array(documents.length + added.length))
    for (let i = 0, from = 0; i <= added.length; i++) {
      const to = i < added.length ? countBelow<number>(documents, added[i], from) : documents.length
      all.documents.set(documents.subarray(from, to), from + i)
      if (ownSums) all.sums.set(ownSums.subarray(from, to), from + i)
      if (ownBits) all.bits.set(ownBits.subarray(from, to), from + i)
      if (i < added.length) all.documents[to + i] = added[i]
      from = to
    }
    return all
  }

  filter(accepts: (member: number) => boolean): Matches {
    const members = membersWhere(this.size, accepts)
    return members.length === this.size ? this : this.pick(members)
  }
}

/** Adds points to scores one slot at a time. Of a slot's terms, only the best counts. */
export class SlotScores {
  /** How many slots have been begun. */
  slot = 0
  /** For each member, the last slot that it filled, and the most points that it got for it. */
  readonly lastSlots: Int32Array
  private readonly best: Float64Array

  constructor(
    readonly sums: Float64Array,
    readonly bits: Int32Array,
  ) {
    this.lastSlots = new Int32Array(sums.length)
    this.best = new Float64Array(sums.length)
  }

  /** Returns whether this is the member's first term of the slot. */
  add(member: number, points: number, bits: number): boolean {
    this.bits[member] |= bits
    const isFirst = this.lastSlots[member] !== this.slot
    this.lastSlots[member] = this.slot
    if (isFirst || points > this.best[member]) {
      this.sums[member] += isFirst ? points : points - this.best[member]
      this.best[member] = points
    }
    return isFirst
  }

  fillsSlot(member: number): boolean {
    return this.lastSlots[member] === this.slot
  }
}

/** What one posting scores, and which bits it leaves on its document. */
export type Scoring = Record<
  'points' | 'bits',
  (term: SlotTerm, hits: PostingsCursor, fields: Fields) => number
>
