import { compareHalves } from '../../util/int64'
import { ByteReader } from './bytes'
import { CHECKSUM_BYTES, HAS_REVISION, IS_REPEAT, type RunData } from './run'

const POSTINGS_PER_SKIP = 16

/** A cursor over the postings of a run. */
export class RunCursor extends ByteReader {
  /** The halves of the document's number. */
  high = 0
  low = 0
  revision = 0
  /** Where the payload lies in `bytes`. */
  start = 0
  end = 0

  constructor(private readonly run: RunData) {
    super(run.bytes, CHECKSUM_BYTES)
  }

  /** Moves to the next posting, and returns whether there was one. */
  advance(): boolean {
    if (this.offset >= this.bytes.length) return false
    const step = this.varint()
    if (step & 1) {
      this.high = (this.high + (step - 1) / 2) | 0
      this.low = this.int32()
    } else {
      this.low = (this.low + (step >>> 1)) | 0
    }
    const head = this.varint()
    this.revision = head & HAS_REVISION ? this.varint() : 1
    this.start = head & IS_REPEAT ? this.varint() : this.offset
    this.end = this.start + (head >>> 2)
    if (!(head & IS_REPEAT)) this.offset = this.end
    return true
  }

  /** Moves to the posting of a document, forwards or back, and returns whether there is one. */
  seek(high: number, low: number): boolean {
    const skips = (this.run.skips ??= skipsOf(this.run))
    let from = 0
    for (let to = skips.length / 3; to - from > 1;) {
      const middle = (from + to) >>> 1
      if (compareHalves(skips[3 * middle + 1], skips[3 * middle + 2], high, low) < 0) from = middle
      else to = middle
    }
    this.offset = skips[3 * from]
    this.high = skips[3 * from + 1]
    this.low = skips[3 * from + 2]
    while (this.advance()) {
      const order = compareHalves(this.high, this.low, high, low)
      if (order >= 0) return order === 0
    }
    return false
  }
}

/** The cursor's offset and document at every few postings, from which it can go on. */
function skipsOf(run: RunData): Int32Array {
  const cursor = new RunCursor(run)
  const skips: number[] = []
  let postings = 0
  do if (postings++ % POSTINGS_PER_SKIP === 0) skips.push(cursor.offset, cursor.high, cursor.low)
  while (cursor.advance())
  return Int32Array.from(skips)
}
