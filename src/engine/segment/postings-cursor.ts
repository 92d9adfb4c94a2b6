import { ByteReader } from './bytes'
import {
  COUNT_SHIFT,
  HAS_COUNTS,
  HAS_NEXT_FIELD,
  HAS_OTHER_FORMS,
  HAS_SHAPES,
  INLINE_FIELDS,
  KIND_BITS,
  LONG_COUNTS,
  MAX_DOCUMENTS,
  positionsOf,
  POSTINGS_PER_BLOCK,
  type PostingsList,
} from './postings-format'
import { reusedBuffer, type SegmentFiles } from './segment-files'
import { MAX_SPAN, PLACES_PER_FIELD, plainShapeOf } from './shapes'

/** The document of a cursor that has passed its last posting. It is above every real one. */
export const END = MAX_DOCUMENTS

const MAX_FIELDS = 64
const [POSTINGS_MEMORY, POSITIONS_MEMORY] = [reusedBuffer(), reusedBuffer()]

/** The bytes that a posting's counts take, for each kind in four bits. LONG_COUNTS stores that instead. */
const COUNTS_LENGTHS = 0x04321000

/**
 * Room for the documents of one list, each with what `standOn` needs. All searches share it, so what is read into it must
 * be used before the next `await`.
 */
export const BATCH = { documents: new Int32Array(MAX_DOCUMENTS), marks: new Int32Array(MAX_DOCUMENTS) }

/** Rules documents out by their codes in a column. `mayPass` has 1 or 0 for each code. */
export interface CodeFilter {
  readonly codes: ArrayLike<number>
  readonly mayPass: Uint8Array
}

/** Walks the postings of one term in one segment, in the order of their documents. It is used again for each list. */
export class PostingsCursor extends ByteReader {
  document = -1
  /** How many fields have the stem, and for each its number and the counts of the stem and of the term. */
  fieldCount = 0
  readonly fields = new Int32Array(MAX_FIELDS)
  readonly counts = new Int32Array(MAX_FIELDS)
  readonly ownCounts = new Int32Array(MAX_FIELDS)
  /** Those of the postings format, for all fields together. */
  private flags = 0
  /** Whether the term is the first form of its stem in the document. Counting those counts each document once. */
  isFirstForm = true
  /** As in the postings format. The counts lie from `countsStart` to `offset`. */
  kind = 0
  countsStart = 0
  /** For each field, the lengths of the segment's documents. */
  lengths: readonly ArrayLike<number>[] = []
  /** The hit that `nextHit` has moved to. */
  place = 0

  /** Only keeps the compiler from dropping the loop that sets it. */
  prefetched = 0

  /** Where the list starts in `bytes`. A mark counts from there. */
  private start = 0
  private size = 0
  private read = 0
  private readonly skips = new ByteReader()
  /** The end of the latest block that the skip table has told of. */
  private readonly blockEnd = { document: 0, read: 0, offset: 0, positions: 0 }

  private hasPositions = false
  readonly positions = new ByteReader()
  /** Positions are skipped only once some are wanted. These count the unread hits of earlier postings and of this one. */
  private hitsBehind = 0
  private hitsLeft = 0
  private inField = 0
  private leftInField = 0
  private position = 0
  private shape = 0

  /**
   * Stands before the first posting of a list that has been loaded. Hits can be read only `withPositions`. Cursors share
   * their memory, so the list must be read before the next `await`, and before another is opened.
   */
  open(files: SegmentFiles, list: PostingsList, withPositions = false): this {
    const { skips, blockEnd } = this
    const size = list.documents
    files.point(this, list, POSTINGS_MEMORY)
    if (withPositions) files.point(this.positions, positionsOf(list), POSITIONS_MEMORY)
    skips.bytes = this.bytes
    this.start = this.offset
    this.hasPositions = withPositions
    this.read = this.hitsBehind = this.hitsLeft = 0
    this.size = size
    this.document = -1
    if (size > POSTINGS_PER_BLOCK) {
      const length = this.varint()
      skips.offset = this.offset
      this.offset += length
    }
    blockEnd.document = -1
    blockEnd.offset = this.offset
    blockEnd.positions = this.positions.offset
    blockEnd.read = 0
    return this
  }

  /** Moves to the next posting, and returns its document. Its counts are known only after `readCounts`. */
  next(): number {
    if (this.read === this.size) return (this.document = END)
    this.read++
    const head = this.varint()
    const kind = (this.kind = head & LONG_COUNTS)
    const length = kind === LONG_COUNTS ? this.varint() : (COUNTS_LENGTHS >>> (4 * kind)) & 7
    this.countsStart = this.offset
    this.offset += length
    if (this.hasPositions) this.passHits()
    return (this.document += (head >>> KIND_BITS) + 1)
  }

  /** Fills in the fields and the counts of the posting. */
  readCounts(): this {
    if (this.kind >= HAS_COUNTS) return this.decodeCounts()
    this.fields[0] = this.kind
    this.fieldCount = this.counts[0] = this.ownCounts[0] = 1
    this.flags = 0
    this.isFirstForm = true
    return this
  }

  /** Moves to the first posting at or after the document `target`, and returns its document. */
  seek(target: number): number {
    if (this.blockEnd.document < target && this.size > POSTINGS_PER_BLOCK) this.skipBlocksBefore(target)
    while (this.document < target) this.next()
    return this.document
  }

  /**
   * Reads the documents of the postings from `from` up to `to` into `BATCH`, and returns their number. That is several
   * times as fast as `next`, because the loop keeps its state in registers. Afterwards the cursor serves only `standOn`.
   * Each posting waits for the length of the one before, so a `filter` costs next to nothing here.
   */
  readBatch(from: number, to: number, filter?: CodeFilter): number {
    const { documents, marks } = BATCH
    let document = this.seek(from)
    if (document >= to) return 0
    documents[0] = document
    const { bytes, start } = this
    marks[0] = ((this.countsStart - start) << KIND_BITS) | this.kind
    const codes = filter?.codes
    const mayPass = filter?.mayPass
    let offset = this.offset
    let count = 1
    for (let left = this.size - this.read; left > 0; left--) {
      // A head has at most three bytes, and the length of counts at most two. Whether it has a second is too hard for
      // the processor to predict, so that takes no branch.
      const first = bytes[offset]
      const more = first >>> 7
      let head = (first & 0x7f) | ((bytes[offset + more] << 7) & -more)
      offset += 1 + more
      if (head > 0x3fff) head = (head & 0x3fff) | (bytes[offset++] << 14)
      if ((document += (head >>> 3) + 1) >= to) break
      const kind = first & 7
      let length = (COUNTS_LENGTHS >>> (kind << 2)) & 7
      if (kind === 7 && (length = bytes[offset++]) > 0x7f) length = (length & 0x7f) | (bytes[offset++] << 7)
      documents[count] = document
      marks[count] = ((offset - start) << 3) | kind
      offset += length
      count += codes ? mayPass![codes[document]] : 1
    }
    return count
  }

  /**
   * Brings the lengths of the batch's first `count` documents into the processor's cache. This loop waits for the memory
   * of many at once, where scoring would wait for each in turn.
   */
  prefetchLengths(count: number): void {
    const { documents } = BATCH
    let sum = 0
    for (const lengths of this.lengths) for (let i = 0; i < count; i++) sum += lengths[documents[i]]
    this.prefetched = sum
  }

  /** Moves to a posting of the batch that was read last. Its positions cannot be read. */
  standOn(document: number, mark: number): this {
    this.document = document
    this.kind = mark & LONG_COUNTS
    this.countsStart = this.start + (mark >>> KIND_BITS)
    return this
  }

  /** Whether another form of the stem comes first in that posting of the batch. Only counts of several bytes can say so. */
  isLaterForm(mark: number): boolean {
    return (mark & LONG_COUNTS) > HAS_COUNTS && !this.standOn(0, mark).decodeCounts().isFirstForm
  }

  get hasOtherForms(): boolean {
    return (this.flags & HAS_OTHER_FORMS) > 0
  }

  /** Whether some hit covers several words, or lies in a field of several passages. */
  get hasShapes(): boolean {
    return (this.flags & HAS_SHAPES) > 0
  }

  /** The number of words in the `i`th of `fields`. */
  fieldLength(i: number): number {
    return this.lengths[this.fields[i]][this.document]
  }

  /** The sum of `counts` in the fields that have a weight. */
  counted(weights: readonly number[], counts = this.counts): number {
    let sum = 0
    for (let i = 0; i < this.fieldCount; i++) if (weights[this.fields[i]] > 0) sum += counts[i]
    return sum
  }

  /** Moves to the term's next hit in a field that has a weight, and returns whether there was one. */
  nextHit(weights: readonly number[]): boolean {
    const { positions } = this
    if (this.inField < 0) {
      this.skipHits(0)
      this.leftInField = 0
    }
    while (this.hitsLeft > 0) {
      while (this.leftInField === 0) {
        this.leftInField = this.ownCounts[++this.inField]
        this.position = 0
      }
      this.leftInField--
      this.hitsLeft--
      const step = positions.varint()
      this.position += step >>> 1
      this.shape = step & 1 ? positions.varint() : plainShapeOf(this.fieldLength(this.inField), this.position)
      if (weights[this.field] === 0) continue
      this.place = this.field * PLACES_PER_FIELD + this.position
      return true
    }
    return false
  }

  /** Moves `positions` past those of earlier postings, and then past `own` of this one. Returns where it stands. */
  skipHits(own: number): number {
    const { positions } = this
    for (let left = this.hitsBehind + own; left > 0; left--) if (positions.varint() & 1) positions.varint()
    this.hitsBehind = 0
    this.hitsLeft -= own
    return positions.offset
  }

  /** The term's hits in this document that have not been read. */
  get hits(): number {
    return this.hitsLeft
  }

  get field(): number {
    return this.fields[this.inField]
  }

  /** How many words the hit covers. */
  get span(): number {
    return (this.shape & (MAX_SPAN - 1)) + 1
  }

  get opensPassage(): boolean {
    return (this.shape & MAX_SPAN) > 0
  }

  get passageLength(): number {
    return Math.floor(this.shape / (2 * MAX_SPAN))
  }

  /** Only the counts say how many positions a posting has, and so where those of the next start. */
  private passHits(): void {
    this.hitsBehind += this.hitsLeft
    this.inField = -1
    this.hitsLeft = 0
    this.readCounts()
    for (let i = 0; i < this.fieldCount; i++) this.hitsLeft += this.ownCounts[i]
  }

  private decodeCounts(): this {
    let i = 0
    let flags = 0
    this.offset = this.countsStart
    this.isFirstForm = true
    for (let head = HAS_NEXT_FIELD; head & HAS_NEXT_FIELD; i++) {
      flags |= head = this.varint()
      this.fields[i] = (head & 3) < INLINE_FIELDS ? head & 3 : INLINE_FIELDS + this.varint()
      let own = (this.counts[i] = (head >>> COUNT_SHIFT) + 1)
      if (head & HAS_OTHER_FORMS) {
        own = this.varint()
        this.isFirstForm = (own & 1) === 0
        own >>>= 1
      }
      this.ownCounts[i] = own
    }
    this.fieldCount = i
    this.flags = flags
    return this
  }

  private skipBlocksBefore(target: number): void {
    const { skips, blockEnd } = this
    while (blockEnd.document < target) {
      if (blockEnd.read > this.read) {
        this.document = blockEnd.document
        this.read = blockEnd.read
        this.offset = blockEnd.offset
        this.positions.offset = blockEnd.positions
        this.hitsBehind = this.hitsLeft = 0
      }
      if (blockEnd.read + POSTINGS_PER_BLOCK >= this.size) blockEnd.document = END
      else {
        blockEnd.document += skips.varint()
        blockEnd.offset += skips.varint()
        blockEnd.positions += skips.varint()
        blockEnd.read += POSTINGS_PER_BLOCK
      }
    }
  }
}
