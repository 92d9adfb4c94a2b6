import { enlarged } from '../../util/collections'
import { compareHalves, highOf, joinInt64, lowOf, roundInt64, type Int64 } from '../../util/int64'

const ORDERED_TRIES = 3
/** Odd, so that it reaches every bucket, and long, so that it leaves a crowd at once. */
const SCATTERED_STEP = 0x3c6ef35f

/**
 * Documents, each with a `member` number that counts from 0, so that all else about them fits in plain arrays.
 * It is a hash table over the two halves of their 64-bit numbers, which keeps BigInt out of every loop.
 */
export class DocumentSet {
  size = 0
  highs: Int32Array
  lows: Int32Array
  /** Each holds a member counted from 1, or 0. At most half are taken. */
  private buckets: Int32Array
  private sorted: Int32Array | undefined

  constructor(expected = 0) {
    const capacity = Math.max(expected, 8)
    this.highs = new Int32Array(capacity)
    this.lows = new Int32Array(capacity)
    this.buckets = bucketsFor(capacity)
  }

  static of(documents: readonly Int64[]): DocumentSet {
    const set = new DocumentSet(documents.length)
    for (const document of documents) set.add(highOf(document), lowOf(document))
    return set
  }

  get capacity(): number {
    return this.highs.length
  }

  /** The document's member number, or -1. */
  find(high: number, low: number): number {
    return this.buckets[this.bucketOf(high, low)] - 1
  }

  /** The document's member number, which is new if it had none. */
  add(high: number, low: number): number {
    if (this.size === this.highs.length) this.grow()
    const bucket = this.bucketOf(high, low)
    if (this.buckets[bucket] === 0) {
      this.highs[this.size] = high
      this.lows[this.size] = low
      this.buckets[bucket] = ++this.size
    }
    return this.buckets[bucket] - 1
  }

  documentOf(member: number): Int64 {
    return joinInt64(this.highs[member], this.lows[member])
  }

  /** Orders two members by their documents. */
  compare(a: number, b: number): number {
    return compareHalves(this.highs[a], this.lows[a], this.highs[b], this.lows[b])
  }

  members(): Int32Array {
    const members = new Int32Array(this.size)
    for (let member = 0; member < members.length; member++) members[member] = member
    return members
  }

  /** Members are numbered list by list, so they are a few ordered stretches, which a plain array merges quickly. */
  inOrder(members: Int32Array): number[] {
    const sorted = new Array<number>(members.length)
    for (let i = 0; i < members.length; i++) sorted[i] = members[i]
    return sorted.sort((a, b) => this.compare(a, b))
  }

  /** The members whose documents lie from `first` to `last`, in order. */
  between(first: number, last: number): Int32Array {
    if (this.sorted?.length !== this.size) this.sorted = new Int32Array(this.inOrder(this.members()))
    const { sorted, highs, lows } = this
    const countWhile = (holds: (document: number) => boolean): number => {
      let from = 0
      for (let to = sorted.length; from < to;) {
        const middle = (from + to) >>> 1
        if (holds(roundInt64(highs[sorted[middle]], lows[sorted[middle]]))) from = middle + 1
        else to = middle
      }
      return from
    }
    return sorted.subarray(
      countWhile((document) => document < first),
      countWhile((document) => document <= last),
    )
  }

  /** These members as a set of their own, numbered in the order given. */
  pick(members: Int32Array): DocumentSet {
    const picked = new DocumentSet(members.length)
    for (let i = 0; i < members.length; i++) picked.add(this.highs[members[i]], this.lows[members[i]])
    return picked
  }

  /**
   * Lists come in document order, so the first buckets tried are in that order too, and the processor has them at
   * hand: a small key picks one by its low bits, and a hash by its high bits. Keys that crowd there are scattered.
   */
  private bucketOf(high: number, low: number): number {
    const { buckets, highs, lows } = this
    const mask = buckets.length - 1
    let bucket = (high === 0 ? low : (high << 1) >>> Math.clz32(mask)) & mask
    for (let tries = 1; ; tries++) {
      const member = buckets[bucket] - 1
      if (member < 0 || (lows[member] === low && highs[member] === high)) return bucket
      bucket =
        tries === ORDERED_TRIES
          ? Math.imul(Math.imul(high, 0x85ebca6b) ^ low, 0x9e3779b1) >>> Math.clz32(mask)
          : (bucket + (tries < ORDERED_TRIES ? 1 : SCATTERED_STEP)) & mask
    }
  }

  private grow(): void {
    this.highs = enlarged(this.highs, 2 * this.size)
    this.lows = enlarged(this.lows, 2 * this.size)
    this.buckets = bucketsFor(2 * this.size)
    for (let member = 0; member < this.size; member++)
      this.buckets[this.bucketOf(this.highs[member], this.lows[member])] = member + 1
  }
}

function bucketsFor(capacity: number): Int32Array {
  return new Int32Array(2 ** Math.ceil(Math.log2(2 * capacity)))
}
