import { ByteReader } from './bytes'
import { SortedStringsWriter, type SortedStrings } from './sorted-strings'
import { readStrings, type Encoding } from './string-blocks'

/** The first string of each block, as a `BlockWriter` has stored them. */
export class BlockIndex {
  /** Where each block starts in its section, and at the end where the last one ends. */
  readonly offsets: Int32Array
  private readonly firsts: SortedStrings

  constructor(bytes: Buffer, encoding: Encoding) {
    const reader = new ByteReader(bytes)
    const writer = new SortedStringsWriter()
    for (const first of readStrings(reader, encoding)) writer.add(first)
    const { size } = (this.firsts = writer.finish())
    const offsets = (this.offsets = new Int32Array(size + 1))
    for (let i = 0; i < size; i++) offsets[i + 1] = offsets[i] + reader.varint()
  }

  get memory(): number {
    return this.firsts.memory + this.offsets.byteLength
  }

  /** The only block that can hold `string`, or -1 if it sorts before them all. */
  blockOf(string: string): number {
    return this.firsts.firstAbove(string) - 1
  }

  /** The first block from `from` on whose strings are all at least `string`. It mostly is `from` itself. */
  firstReaching(string: string, from: number): number {
    return this.firsts.firstReaching(string, from)
  }
}
