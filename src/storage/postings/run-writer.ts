import { joinInt64, type Int64 } from '../../util/int64'
import { thresholds } from '../thresholds'
import { ByteWriter } from './bytes'
import { checksumOf, HAS_REVISION, IS_REPEAT, LONGEST_UNSHARED } from './run'

const LONGEST_STEP = 2 ** 27

export interface WrittenRun {
  postings: number
  first: Int64
  last: Int64
  bytes: Buffer
}

/** Encodes the postings of one list after another, each given in document order. */
export class RunWriter {
  private readonly out = new ByteWriter()
  private readonly payloads = new Map<string, number>()
  private runs: WrittenRun[] = []
  private postings = 0
  private first: Int64 = 0
  private high = 0
  private low = 0

  /** With `mayRepeat`, a payload that the run has already is not stored again. */
  add(
    high: number,
    low: number,
    revision: number,
    source: Buffer,
    start: number,
    end: number,
    mayRepeat: boolean,
  ): void {
    const { out } = this
    if (out.length + end - start > thresholds.runBytes) this.endRun()
    if (this.postings++ === 0) {
      out.int32(0)
      this.first = joinInt64(high, low)
    }
    this.addDocument(high, low)
    const payload =
      mayRepeat && end - start > LONGEST_UNSHARED ? source.toString('latin1', start, end) : undefined
    const earlier = payload === undefined ? undefined : this.payloads.get(payload)
    out.varint(4 * (end - start) + (earlier ? IS_REPEAT : 0) + (revision === 1 ? 0 : HAS_REVISION))
    if (revision !== 1) out.varint(revision)
    if (earlier) return out.varint(earlier)
    if (payload) this.payloads.set(payload, out.length)
    out.copy(source, start, end)
  }

  /** The runs of what was added since the last call. */
  finish(): WrittenRun[] {
    this.endRun()
    const { runs } = this
    this.runs = []
    return runs
  }

  private addDocument(high: number, low: number): void {
    const step = (low - this.low) >>> 0
    if (high === this.high && step < LONGEST_STEP) {
      this.out.varint(2 * step)
    } else {
      this.out.varint(2 * ((high - this.high) >>> 0) + 1)
      this.out.int32(low)
    }
    this.high = high
    this.low = low
  }

  private endRun(): void {
    const { out, postings, first } = this
    if (postings === 0) return
    const bytes = Buffer.allocUnsafe(out.length)
    out.bytes.copy(bytes, 0, 0, out.length)
    bytes.writeUInt32LE(checksumOf(bytes))
    this.runs.push({ postings, first, last: joinInt64(this.high, this.low), bytes })
    out.length = this.postings = this.high = this.low = 0
    if (this.payloads.size > 0) this.payloads.clear()
  }
}
