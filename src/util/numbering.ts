import { enlarged } from './collections'

/**
 * Numbers strings from 0, as they first come. A Map would do, but a bulk load spends a fifth of its time in one:
 * it fetches every key of a bucket from memory, where this table has their hashes at hand.
 */
export class Numbering {
  readonly texts: string[] = []
  private hashes = new Int32Array(16)
  /** Pairs of a hash and a number counted from 1. At most half are taken. */
  private buckets = new Int32Array(64)

  /** The text's number, or -1. */
  find(text: string): number {
    const { buckets, texts } = this
    const hash = hashOf(text)
    for (let at = this.firstBucket(hash); buckets[at + 1] > 0; at = (at + 2) & (buckets.length - 1))
      if (buckets[at] === hash && texts[buckets[at + 1] - 1] === text) return buckets[at + 1] - 1
    return -1
  }

  /** Gives the next number to a text that has none. */
  add(text: string): number {
    const number = this.texts.push(text) - 1
    if (number === this.hashes.length) {
      this.hashes = enlarged(this.hashes, 2 * number)
      this.buckets = new Int32Array(8 * number)
      for (let earlier = 0; earlier < number; earlier++) this.place(earlier)
    }
    this.hashes[number] = hashOf(text)
    this.place(number)
    return number
  }

  private place(number: number): void {
    const { buckets } = this
    let at = this.firstBucket(this.hashes[number])
    while (buckets[at + 1] > 0) at = (at + 2) & (buckets.length - 1)
    buckets[at] = this.hashes[number]
    buckets[at + 1] = number + 1
  }

  private firstBucket(hash: number): number {
    return (hash >>> Math.clz32(this.buckets.length - 1)) & ~1
  }
}

// Random, so that nobody can write a text whose words all share a bucket.
const SEED = (Math.random() * 2 ** 32) | 0

function hashOf(text: string): number {
  let hash = SEED
  for (let i = 0; i < text.length; i++)
    hash = Math.imul(hash ^ (hash >>> 15) ^ text.charCodeAt(i), 0x9e3779b1)
  return hash
}
