import type { DocumentSet } from '../../storage/postings/document-set'
import { enlarged } from '../../util/collections'
import type { Int64 } from '../../util/int64'

/** The scores of a set of documents. Slots are added one at a time, and of a slot's terms only the best counts. */
export class Scores {
  sums: Float64Array
  /** For each member, the bits that its postings have set. The scorer gives them their meaning. */
  bits: Int32Array
  /** For each member, what multiplies its whole score. */
  factors: Float64Array | undefined
  private slot = 0
  /** For each member, the last slot that it filled, and the most points that it got for it. */
  private lastSlots: Int32Array
  private best: Float64Array

  constructor(private readonly documents: DocumentSet) {
    this.sums = new Float64Array(documents.capacity)
    this.bits = new Int32Array(documents.capacity)
    this.lastSlots = new Int32Array(documents.capacity)
    this.best = new Float64Array(documents.capacity)
  }

  nextSlot(): void {
    this.slot++
  }

  /** Returns whether this is the member's first term of the slot. */
  add(member: number, points: number, bits: number): boolean {
    if (member >= this.sums.length) this.grow()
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

  fillsAnySlot(member: number): boolean {
    return this.lastSlots[member] > 0
  }

  private grow(): void {
    const { capacity } = this.documents
    this.sums = enlarged(this.sums, capacity)
    this.bits = enlarged(this.bits, capacity)
    this.lastSlots = enlarged(this.lastSlots, capacity)
    this.best = enlarged(this.best, capacity)
  }
}

/** Those `members` of a set of documents that match so far, with their scores. */
export class Matches {
  constructor(
    readonly documents: DocumentSet,
    readonly scores = new Scores(documents),
    readonly members = documents.members(),
  ) {}

  get size(): number {
    return this.members.length
  }

  /** The documents in ascending order, so that a table which is probed for them reads each of its pages once. */
  list(): Int64[] {
    return this.documents.inOrder(this.members).map((member) => this.documents.documentOf(member))
  }

  filter(accepts: (member: number) => boolean): Matches {
    const { documents, scores, members } = this
    const kept = new Int32Array(members.length)
    let size = 0
    for (let i = 0; i < members.length; i++) if (accepts(members[i])) kept[size++] = members[i]
    const narrowed = new Matches(documents, scores, kept.subarray(0, size))
    // A smaller set is quicker to probe, but takes time to make. That pays when over half of the documents are gone.
    return size < documents.size / 2 ? narrowed.copy() : narrowed
  }

  /** The same matches with scores of their own, in a set that has no other document. They keep their order. */
  copy(): Matches {
    const { members, scores } = this
    const copy = new Matches(this.documents.pick(members))
    for (let i = 0; i < members.length; i++) {
      copy.scores.sums[i] = scores.sums[members[i]]
      copy.scores.bits[i] = scores.bits[members[i]]
    }
    const { factors } = scores
    copy.scores.factors = factors && Float64Array.from(members, (member) => factors[member])
    return copy
  }
}
