import { copyUnits } from '../../util/code-units'
import { ByteReader } from './bytes'
import { readStrings, type Encoding } from './string-blocks'

/** The code units of the string that is being sought. */
let sought = new Uint16Array(64)

/**
 * The first string of each block, as a `BlockWriter` has stored them. Their characters lie together in one array. As strings
 * all over the heap, they would make each step of a search wait for memory, and each garbage collection longer.
 */
export class BlockIndex {
  /** How many blocks there are. */
  readonly size: number
  /** Where each block starts in its section, and at the end where the last one ends. */
  readonly offsets: Int32Array
  private readonly units: Uint16Array
  /** The same for their first strings in `units`. */
  private readonly starts: Int32Array

  constructor(bytes: Buffer, encoding: Encoding) {
    const reader = new ByteReader(bytes)
    const firsts = readStrings(reader, encoding)
    this.size = firsts.length
    const offsets = (this.offsets = new Int32Array(this.size + 1))
    const starts = (this.starts = new Int32Array(this.size + 1))
    for (let i = 0; i < firsts.length; i++) {
      offsets[i + 1] = offsets[i] + reader.varint()
      starts[i + 1] = starts[i] + firsts[i].length
    }
    this.units = new Uint16Array(starts[this.size])
    for (let i = 0; i < firsts.length; i++) copyUnits(firsts[i], this.units, starts[i])
  }

  get memory(): number {
    return this.units.byteLength + this.starts.byteLength + this.offsets.byteLength
  }

  /** The only block that can hold `string`, or -1 if it sorts before them all. */
  blockOf(string: string): number {
    seek(string)
    return this.firstAbove(string.length, 0, 0) - 1
  }

  /** The first block from `from` on whose strings are all at least `string`. It mostly is `from` itself. */
  firstReaching(string: string, from: number): number {
    seek(string)
    if (from >= this.size || this.compare(from, string.length) >= 0) return Math.min(from, this.size)
    return this.firstAbove(string.length, -1, from)
  }

  /** The first block from `from` on for which `compare` gives more than `order`. */
  private firstAbove(length: number, order: number, from: number): number {
    for (let to = this.size; from < to;) {
      const middle = (from + to) >>> 1
      if (this.compare(middle, length) > order) to = middle
      else from = middle + 1
    }
    return from
  }

  /** Below 0 if the block's first string sorts before the one sought, and above 0 if after it. */
  private compare(block: number, length: number): number {
    const { units } = this
    const start = this.starts[block]
    const own = this.starts[block + 1] - start
    for (let i = 0; i < own && i < length; i++)
      if (units[start + i] !== sought[i]) return units[start + i] - sought[i]
    return own - length
  }
}

function seek(string: string): void {
  if (string.length > sought.length) sought = new Uint16Array(2 * string.length)
  copyUnits(string, sought, 0)
}
