import type { Row } from '../../dialects/dialect'
import { enlarged } from '../../util/collections'
import { highOf, joinInt64, lowOf, type Int64 } from '../../util/int64'
import { ByteReader, ByteWriter } from './bytes'
import { TAIL, type ListName } from './run'
import { RunWriter, type WrittenRun } from './run-writer'
import { tailOf, type Tail } from './tail'
import { isValueList } from './value-lists'

/** A list by its term, and by the number under which a `PostingBuffer` got its postings. */
export interface BufferedList {
  term: string
  number: number
  tail?: Tail
}

/** One partition's new postings on their way to the tables, as bytes in the order in which they came. */
export class PostingBuffer {
  private readonly records = new ByteWriter()
  /** For each document its two halves and its revision. */
  private readonly versions: number[] = []
  /** For each list its postings, then the bytes of their records. */
  private sizes = new Int32Array(128)

  /** Names the document and the revision of the postings that follow. Documents come in ascending order. */
  begin(document: Int64, revision: number): void {
    this.versions.push(highOf(document), lowOf(document), revision)
  }

  /** Without hits and payload, the posting is a removal mark. */
  add(list: number, hits: number, payloads: Buffer, start: number, end: number): void {
    const { records } = this
    records.varint(list)
    records.varint(end - start)
    const from = records.length
    records.int32(this.versions.length - 3)
    records.int32(hits)
    records.copy(payloads, start, end)
    if (2 * list >= this.sizes.length) this.sizes = enlarged(this.sizes, 4 * list)
    this.sizes[2 * list]++
    this.sizes[2 * list + 1] += 4 + records.length - from
  }

  postingsIn(list: number): number {
    return this.sizes[2 * list] ?? 0
  }

  /**
   * Rows for the table of runs from each list with at least `packedFrom` postings. A shorter list gives rows of
   * `SearchIndex`, or `withTails` is given its `tail`.
   */
  *rows(
    partition: string,
    lists: readonly BufferedList[],
    packedFrom: number,
    withTails: boolean,
  ): Generator<{ isRun: boolean; row: Row }> {
    const { versions } = this
    const record = new ByteReader(this.sortedRecords(lists), 0)
    const [writer, out] = [new RunWriter(), new ByteWriter()]
    for (const list of lists) {
      const { term } = list
      const postings = this.postingsIn(list.number)
      const isRun = postings >= packedFrom
      const mayRepeat = isRun && isValueList(term)
      let isRevised = false
      for (let left = postings; left > 0; left--) {
        const length = record.int32()
        const version = record.int32()
        const hits = record.int32()
        const high = versions[version]
        const low = versions[version + 1]
        const revision = versions[version + 2]
        isRevised ||= revision > 1
        writer.add(high, low, revision, record.bytes, record.offset, (record.offset += length), mayRepeat)
        if (isRun || withTails) continue
        yield {
          isRun,
          row: [partition, term, joinInt64(high, low), revision, hits, writer.finish()[0].bytes],
        }
      }
      if (isRun) for (const row of runRowsOf({ partition, term }, writer.finish())) yield { isRun, row }
      else if (withTails && postings > 0) list.tail = { bytes: tailOf(writer.finish(), out), isRevised }
    }
  }

  /** The records list by list, each behind the length of its payload. One pass puts each straight in its place. */
  private sortedRecords(lists: readonly BufferedList[]): Buffer {
    const offsets = new Int32Array(this.sizes.length / 2)
    let total = 0
    for (const { number } of lists) {
      offsets[number] = total
      total += this.sizes[2 * number + 1] ?? 0
    }
    const sorted = Buffer.allocUnsafe(total)
    const record = new ByteReader(this.records.bytes, 0)
    const { bytes } = record
    while (record.offset < this.records.length) {
      const list = record.varint()
      const length = record.varint()
      let to = sorted.writeInt32LE(length, offsets[list])
      let from = record.offset
      for (const end = (record.offset += 8 + length); from < end;) sorted[to++] = bytes[from++]
      offsets[list] = to
    }
    return sorted
  }
}

/** Rows for the table of runs. A random id needs no counter, and never names other bytes in a cache. */
export function runRowsOf({ partition, term }: ListName, runs: readonly WrittenRun[]): Row[] {
  return runs.map(({ postings, first, last, bytes }) => {
    const id = TAIL + 1 + Math.floor(Math.random() * 2 ** 52)
    return [partition, term, id, postings, bytes.length, first, last, bytes]
  })
}
