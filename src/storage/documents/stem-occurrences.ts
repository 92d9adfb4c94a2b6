import { PLACES_PER_FIELD } from '../postings/hits'
import { fieldOf } from './document-text'

/**
 * The words of a document's `stems`, grouped by stem. It is all in typed arrays: a document may have millions of
 * distinct words, and a Map of them would not fit the heap.
 */
export class StemOccurrences {
  count = 0
  stemCount = 0
  /** The number of words in each field, with their aliases. */
  readonly fieldLengths: number[] = []
  /** The first word of each stem, in order. */
  readonly firsts: Int32Array
  /** For each word, the next with the same stem, or 0. */
  readonly next: Int32Array
  /** For each word, where it starts and ends in `stems`, and its position in its field. */
  private readonly spans: Int32Array

  constructor(private readonly stems: string) {
    const most = stems.length >> 1
    const buckets = 2 ** (32 - Math.clz32(most + (most >> 1)))
    // One allocation, since each takes as long as ten words do.
    const memory = new Int32Array(5 * most + buckets)
    const firsts = (this.firsts = memory.subarray(0, most))
    const next = (this.next = memory.subarray(most, 2 * most))
    const spans = (this.spans = memory.subarray(2 * most, 5 * most))
    // A hash table with open addressing. A bucket holds the latest word of its stem, counted from 1.
    const latest = memory.subarray(5 * most)
    for (let end = 0, position = 0; end < stems.length; end++) {
      const start = end
      let hash = 0
      for (; end < stems.length && fieldOf(stems.charCodeAt(end)) < 0; end++)
        hash = Math.imul(hash ^ (hash >>> 15) ^ stems.charCodeAt(end), 0x9e3779b1)
      if (end === start) continue
      const word = this.count++
      const field = fieldOf(stems.charCodeAt(start - 1))
      while (this.fieldLengths.length <= field) this.fieldLengths.push(0)
      // Each passage leaves a gap after it, so that no phrase runs into the next.
      position = this.fieldLengths[field]++ === 0 ? 0 : position + (start === spans[3 * word - 2] + 1 ? 1 : 2)
      spans[3 * word] = start
      spans[3 * word + 1] = end
      spans[3 * word + 2] = position
      let bucket = (hash >>> 7) & (buckets - 1)
      while (latest[bucket] > 0 && !this.haveSameStem(latest[bucket] - 1, word))
        bucket = (bucket + 1) & (buckets - 1)
      if (latest[bucket] > 0) next[latest[bucket] - 1] = word
      else firsts[this.stemCount++] = word
      latest[bucket] = word + 1
    }
  }

  stemOf(word: number): string {
    return this.stems.slice(this.spans[3 * word], this.spans[3 * word + 1])
  }

  /** The places of `first` and of each later word with its stem. */
  placesOf(first: number): number[] {
    const places = [this.placeOf(first)]
    for (let word = this.next[first]; word > 0; word = this.next[word]) places.push(this.placeOf(word))
    return places
  }

  private placeOf(word: number): number {
    const field = fieldOf(this.stems.charCodeAt(this.spans[3 * word] - 1))
    return field * PLACES_PER_FIELD + this.spans[3 * word + 2]
  }

  private haveSameStem(a: number, b: number): boolean {
    const { stems, spans } = this
    const length = spans[3 * a + 1] - spans[3 * a]
    if (length !== spans[3 * b + 1] - spans[3 * b]) return false
    for (let i = 0; i < length; i++)
      if (stems.charCodeAt(spans[3 * a] + i) !== stems.charCodeAt(spans[3 * b] + i)) return false
    return true
  }
}
