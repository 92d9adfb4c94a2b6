/**
 * The words of a document's `stems`, grouped by stem. It is all in typed arrays: a document may have millions of
 * distinct words, and a Map of them would not fit the heap.
 */
export class StemOccurrences {
  /** Where each word starts and ends in `stems`. */
  readonly starts: Int32Array
  readonly ends: Int32Array
  /** The next word with the same stem, or 0. */
  private readonly next: Int32Array
  private readonly isRepeat: Uint8Array
  count = 0

  constructor(
    private readonly stems: string,
    isSeparator: (code: number) => boolean,
  ) {
    const most = stems.length >> 1
    ;[this.starts, this.ends, this.next] = [0, 1, 2].map(() => new Int32Array(most))
    this.isRepeat = new Uint8Array(most)
    // A hash table with open addressing. A slot holds the latest word of its stem, counted from 1.
    const latest = new Int32Array(2 ** Math.ceil(Math.log2(2 * most + 1)))
    for (let end = 0; end < stems.length; end++) {
      const start = end
      let hash = 0
      for (; end < stems.length && !isSeparator(stems.charCodeAt(end)); end++)
        hash = Math.imul(hash ^ (hash >>> 15) ^ stems.charCodeAt(end), 0x9e3779b1)
      if (end === start) continue
      const word = this.count++
      this.starts[word] = start
      this.ends[word] = end
      let slot = (hash >>> 7) % latest.length
      while (latest[slot] > 0 && this.stemOf(latest[slot] - 1) !== this.stemOf(word))
        slot = (slot + 1) % latest.length
      if (latest[slot] > 0) [this.next[latest[slot] - 1], this.isRepeat[word]] = [word, 1]
      latest[slot] = word + 1
    }
  }

  stemOf(word: number): string {
    return this.stems.slice(this.starts[word], this.ends[word])
  }

  /** Whether `word` comes right after the one before it, in the same passage. */
  continues(word: number): boolean {
    return word > 0 && word < this.count && this.starts[word] === this.ends[word - 1] + 1
  }

  /** The first word of each stem, in order. */
  *firstWords(): Generator<number> {
    for (let word = 0; word < this.count; word++) if (!this.isRepeat[word]) yield word
  }

  /** Calls `visit` for `first` and each later word with its stem. */
  forEachLike(first: number, visit: (word: number) => void): void {
    let word = first
    do visit(word)
    while ((word = this.next[word]) > 0)
  }
}
