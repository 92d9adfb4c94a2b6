import { shapeOf, type HitSource } from '../postings/hits'
import { fieldOf, wordsCoveredBy } from './document-text'

// The offsets of a word's five numbers in `words`.
const [START, END, FIELD, POSITION, SHAPE, STRIDE] = [0, 1, 2, 3, 4, 5]

/**
 * The words and aliases of a document's `stems`, grouped by stem. It is all in typed arrays: a document may have
 * millions of distinct words, and a Map of them would not fit the heap.
 */
export class StemOccurrences implements HitSource {
  count = 0
  stemCount = 0
  /** The number of words in each field, without their aliases. */
  readonly fieldLengths: number[] = []
  /** The first word of each stem, in order. */
  readonly firsts: Int32Array
  /** For each word, the next with the same stem, or 0. */
  readonly next: Int32Array
  private readonly words: Int32Array

  constructor(private readonly stems: string) {
    const most = countWords(stems)
    const buckets = 2 ** (32 - Math.clz32(most + (most >> 1)))
    // One allocation for all arrays, because each allocation costs as much as reading ten words.
    const memory = new Int32Array((2 + STRIDE) * most + buckets)
    const firsts = (this.firsts = memory.subarray(0, most))
    const next = (this.next = memory.subarray(most, 2 * most))
    const words = (this.words = memory.subarray(2 * most, (2 + STRIDE) * most))
    // A hash table with open addressing. A bucket holds the latest word of its stem, counted from 1.
    const latest = memory.subarray((2 + STRIDE) * most)
    let [passageStart, position] = [0, 0]
    for (let end = 0; end < stems.length; end++) {
      const covered = wordsCoveredBy(stems.charCodeAt(end))
      const field = fieldOf(stems.charCodeAt(end - 1))
      const start = covered < 0 ? end : ++end
      let hash = 0
      for (; end < stems.length && fieldOf(stems.charCodeAt(end)) < 0; end++)
        hash = Math.imul(hash ^ (hash >>> 15) ^ stems.charCodeAt(end), 0x9e3779b1)
      if (end === start) continue
      const word = this.count++
      if (covered < 0) position = this.nextPosition(field, position, word === passageStart)
      words[STRIDE * word + START] = start
      words[STRIDE * word + END] = end
      words[STRIDE * word + FIELD] = field
      words[STRIDE * word + POSITION] = position - Math.max(covered - 1, 0)
      words[STRIDE * word + SHAPE] = covered < 0 ? 1 : covered
      if (end + 1 >= stems.length || fieldOf(stems.charCodeAt(end + 1)) >= 0) {
        this.endPassage(passageStart, position)
        passageStart = this.count
      }
      let bucket = (hash >>> 7) & (buckets - 1)
      while (latest[bucket] > 0 && !this.haveSameStem(latest[bucket] - 1, word))
        bucket = (bucket + 1) & (buckets - 1)
      if (latest[bucket] > 0) next[latest[bucket] - 1] = word
      else firsts[this.stemCount++] = word
      latest[bucket] = word + 1
    }
  }

  stemOf(word: number): string {
    return this.stems.slice(this.words[STRIDE * word + START], this.words[STRIDE * word + END])
  }

  fieldOf(word: number): number {
    return this.words[STRIDE * word + FIELD]
  }

  positionOf(word: number): number {
    return this.words[STRIDE * word + POSITION]
  }

  shapeOf(word: number): number {
    return this.words[STRIDE * word + SHAPE]
  }

  /** `first` and each later word with its stem. */
  withStemOf(first: number): number[] {
    const words = [first]
    for (let word = this.next[first]; word > 0; word = this.next[word]) words.push(word)
    return words
  }

  /** Sorts words by their places. Only an alias can be out of order, because it follows the words that it covers. */
  sortByPlace(words: number[]): number[] {
    const compare = (a: number, b: number): number =>
      this.fieldOf(a) - this.fieldOf(b) || this.positionOf(a) - this.positionOf(b)
    for (let i = 1; i < words.length; i++) if (compare(words[i - 1], words[i]) > 0) return words.sort(compare)
    return words
  }

  private nextPosition(field: number, previous: number, opensPassage: boolean): number {
    while (this.fieldLengths.length <= field) this.fieldLengths.push(0)
    // Each passage leaves a gap after it, so that no phrase runs into the next.
    return this.fieldLengths[field]++ === 0 ? 0 : previous + (opensPassage ? 2 : 1)
  }

  /**
   * Gives the passage's words their shapes, now that its length is known. Until now that slot held the number of words
   * covered.
   */
  private endPassage(first: number, lastPosition: number): void {
    const opening = this.positionOf(first)
    for (let word = first; word < this.count; word++) {
      const covered = this.shapeOf(word)
      const opens = covered > 0 && this.positionOf(word) === opening
      this.words[STRIDE * word + SHAPE] = shapeOf(covered || 1, lastPosition - opening + 1, opens)
    }
  }

  private haveSameStem(a: number, b: number): boolean {
    const { stems, words } = this
    const [startOfA, startOfB] = [words[STRIDE * a + START], words[STRIDE * b + START]]
    const length = words[STRIDE * a + END] - startOfA
    if (length !== words[STRIDE * b + END] - startOfB) return false
    for (let i = 0; i < length; i++)
      if (stems.charCodeAt(startOfA + i) !== stems.charCodeAt(startOfB + i)) return false
    return true
  }
}

/** At least as many as there are. */
function countWords(stems: string): number {
  let letters = 0
  for (let i = 0; i < stems.length; i++) if (fieldOf(stems.charCodeAt(i)) >= 0) letters++
  return letters
}
