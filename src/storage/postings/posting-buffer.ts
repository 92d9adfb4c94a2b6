import type { Row } from '../../dialects/dialect'
import { enlarged } from '../../util/collections'
import { highOf, joinInt64, lowOf, type Int64 } from '../../util/int64'
import { ByteReader, ByteWriter } from './bytes'
import { TAIL, type ListName } from './run'
import { RunWriter, type WrittenRun } from './run-writer'
import { Tail } from './tail'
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

  /** Without hits and payload, the posting is a tombstone. */
  add(list: number, hits: number, payloads: Buffer, start: number, end: number): void {
    const { records } = this
    records.varint(list)
    const from = records.length
    records.varint(end - start)
    records.varint(this.versions.length / 3 - 1)
    records.varint(hits)
    records.copy(payloads, start, end)
    if (2 * list >= this.sizes.length) this.sizes = enlarged(this.sizes, 4 * list)
    this.sizes[2 * list]++
    this.sizes[2 * list + 1] += records.length - from
  }

  postingsIn(list: number): number {
    return this.sizes[2 * list] ?? 0
  }

  /**
   * The rows to insert. A list with at least `packedFrom` postings gives runs. A shorter one gives rows of
   * `SearchIndex`, or, if `withTails` is set, gets its postings in its `tail`.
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
        const length = record.varint()
        const version = 3 * record.varint()
        const hits = record.varint()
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
      else if (withTails && postings > 0) list.tail = new Tail(writer.finish(), out, isRevised)
    }
  }

  /** The records list by list, without the lists' numbers. One pass puts each straight in its place. */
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
      let from = record.offset
      let to = offsets[list]
      const length = record.varint()
      // Passes the document and the hits.
      record.varint()
      record.varint()
      for (const end = (record.offset += length); from < end;) sorted[to++] = bytes[from++]
      offsets[list] = to
    }
    return sorted
  }
}

/**
 * Rows for the table of runs. Their ids are random: that needs no counter, and a cached run's id is never used again.
 */
export function runRowsOf({ partition, term }: ListName, runs: readonly WrittenRun[]): Row[] {
  return runs.map(({ postings, first, last, bytes }) => {
    const id = TAIL + 1 + Math.floor(Math.random() * 2 ** 52)
    return [partition, term, id, postings, bytes.length, first, last, bytes]
  })
}
