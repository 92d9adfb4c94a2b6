import { ByteReader, type ByteWriter } from './bytes'
import { bufferOf, runDataOf, TAIL, type ListName, type Run } from './run'
import { RunCursor } from './run-cursor'

/*
 * A large batch has only a few postings for most of its words. A row for each would take twenty times their size, so
 * they are appended to the word's row in the vocabulary. That column is the list's tail: short runs, each behind
 * its length.
 */
export class Tail {
  private readonly start: number
  private readonly end: number

  /** The tail is a part of `out`, which must not be emptied while it is in use. */
  constructor(
    runs: readonly { bytes: Buffer }[],
    private readonly out: ByteWriter,
    /** Whether a posting in it may supersede another. */
    readonly isRevised: boolean,
  ) {
    this.start = out.length
    for (const { bytes } of runs) {
      out.varint(bytes.length)
      out.copy(bytes, 0, bytes.length)
    }
    this.end = out.length
  }

  /** Made on demand, because a Buffer for each word of a batch would be several times the size of the tails. */
  get bytes(): Buffer {
    return this.out.bytes.subarray(this.start, this.end)
  }
}

/** The runs in a stored tail. A damaged one has no `data`, and is the last. */
export function runsInTail({ partition, term }: ListName, stored: unknown): Run[] {
  const tail = new ByteReader(bufferOf(stored), 0)
  const runs: Run[] = []
  while (tail.offset < tail.bytes.length) {
    const size = tail.varint()
    const data = runDataOf(tail.bytes.subarray(tail.offset, (tail.offset += size)))
    let postings = 0
    for (const cursor = data && new RunCursor(data); cursor?.advance();) postings++
    runs.push({ partition, term, id: TAIL, postings, size, first: -Infinity, last: Infinity, data })
    if (!data) break
  }
  return runs
}
