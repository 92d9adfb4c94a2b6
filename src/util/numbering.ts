import { enlarged } from './array-room'
import { copyUnits } from './code-units'

// Random, so that nobody can write a text whose words all share a bucket.
const SEED = (Math.random() * 2 ** 32) | 0
/** Those of the texts that `numberAll` takes in one go. */
const HASHES = new Int32Array(128)

/**
 * Numbers strings from 0, as they first come. A Map would do, but a bulk load spends a fifth of its time in one,
 * waiting for its keys to come from all over the heap. This table keeps their characters together in one array, off the
 * heap, where even millions of them fit.
 */
export class Numbering {
  size = 0
  /** For each text, where it starts in the pool, and its hash. The next one's start is its end. */
  private entries = new Int32Array(32)
  /** Numbers, counted from 1. At most half are taken. */
  private buckets = new Int32Array(32)
  /** The UTF-16 code units of all texts. A text that is being looked up follows them. */
  private pool = new Uint16Array(256)
  private bytes = Buffer.from(this.pool.buffer)

  /** The text's number. One that is new gets the next. */
  numberOf(text: string): number {
    const { length } = text
    const start = this.reserve(length)
    copyUnits(text, this.pool, start)
    return this.find(hashOf(this.pool, start, start + length), this.pool, start, start + length)
  }

  /** Sets `numbers` for `count` texts. Each lies in `units`, from a place in `spans` up to the one that follows it there. */
  numberAll(units: Uint16Array, spans: Int32Array, count: number, numbers: Int32Array): void {
    for (let from = 0; from < count; from += HASHES.length) {
      const to = Math.min(from + HASHES.length, count)
      const { buckets, entries, pool } = this
      for (let i = from; i < to; i++) HASHES[i - from] = hashOf(units, spans[2 * i], spans[2 * i + 1])
      // A rare text waits for memory three times. These loops only fetch it, and do their waiting for many texts at once.
      for (let i = from; i < to; i++) numbers[i] = buckets[firstBucket(buckets, HASHES[i - from])]
      for (let i = from; i < to; i++) numbers[i] = entries[2 * Math.max(numbers[i] - 1, 0)]
      for (let i = from; i < to; i++) numbers[i] = pool[numbers[i]]
      for (let i = from; i < to; i++)
        numbers[i] = this.find(HASHES[i - from], units, spans[2 * i], spans[2 * i + 1])
    }
  }

  private find(hash: number, units: Uint16Array, start: number, end: number): number {
    const { buckets, entries, pool } = this
    let at = firstBucket(buckets, hash)
    for (; buckets[at] > 0; at = (at + 1) & (buckets.length - 1)) {
      const number = buckets[at] - 1
      let known = entries[2 * number]
      if (entries[2 * number + 1] !== hash || entries[2 * number + 2] - known !== end - start) continue
      let i = start
      while (i < end && units[i] === pool[known++]) i++
      if (i === end) return number
    }
    return this.add(at, hash, units, start, end)
  }

  textOf(number: number): string {
    return this.bytes.toString('utf16le', 2 * this.entries[2 * number], 2 * this.entries[2 * number + 2])
  }

  /** The code units of all texts, in the order of their numbers. A new text may replace the array. */
  get units(): Uint16Array {
    return this.pool
  }

  /** Where a text starts in `units`. The next one's start is its end. */
  startOf(number: number): number {
    return this.entries[2 * number]
  }

  /** The code unit at that place of a text, or -1 past its end. */
  unitAt(number: number, place: number): number {
    const at = this.entries[2 * number] + place
    return at < this.entries[2 * number + 2] ? this.pool[at] : -1
  }

  private add(at: number, hash: number, units: Uint16Array, start: number, end: number): number {
    let to = this.reserve(end - start)
    for (let i = start; i < end; i++) this.pool[to++] = units[i]
    this.entries[2 * this.size + 1] = hash
    this.buckets[at] = ++this.size
    if (2 * this.size === this.entries.length) this.entries = enlarged(this.entries, 4 * this.size)
    this.entries[2 * this.size] = to
    if (2 * this.size > this.buckets.length) this.grow()
    return this.size - 1
  }

  /** Makes room at the end of the pool, and returns where that is. */
  private reserve(length: number): number {
    const used = this.entries[2 * this.size]
    if (used + length > this.pool.length) {
      this.pool = enlarged(this.pool, 2 * (used + length))
      this.bytes = Buffer.from(this.pool.buffer)
    }
    return used
  }

  private grow(): void {
    const buckets = (this.buckets = new Int32Array(2 * this.buckets.length))
    for (let number = 0; number < this.size; number++) {
      let at = firstBucket(buckets, this.entries[2 * number + 1])
      while (buckets[at] > 0) at = (at + 1) & (buckets.length - 1)
      buckets[at] = number + 1
    }
  }
}

function hashOf(units: Uint16Array, start: number, end: number): number {
  let hash = SEED
  for (let i = start; i < end; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ units[i], 0x9e3779b1)
  return hash
}

function firstBucket(buckets: Int32Array, hash: number): number {
  return hash >>> Math.clz32(buckets.length - 1)
}
