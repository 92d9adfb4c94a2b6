import { ByteReader, ByteWriter, IntList } from './bytes'
import { HAS_COUNTS, KIND_BITS, LONG_COUNTS, NEARBY_POSITIONS, POSTINGS_PER_BLOCK } from './postings-format'

/** Writes lists in the postings format, from the records of `PostingsBuffer.byTerm`. */
export class ListWriter {
  readonly postings = new ByteWriter()
  readonly positions = new ByteWriter()
  /** Of the latest list: how many postings are not their stem's first form, and the lengths of its two parts. */
  laterForms = 0
  postingsBytes = 0
  positionsBytes = 0
  private readonly skips = new ByteWriter()
  private readonly blocks = new ByteWriter()
  private readonly records: ByteReader
  /** Where each record of the list starts, and for each a number of its document and its own place, 16 bits each. */
  private readonly starts = new IntList()
  private readonly order = new IntList()

  constructor(records: Buffer) {
    this.records = new ByteReader(records)
  }

  /** Writes the records between two offsets as one list, and returns their number. */
  write(from: number, to: number): number {
    const { records, positions, skips } = this
    const count = this.sort(from, to)
    const out = count > POSTINGS_PER_BLOCK ? this.blocks : this.postings
    let previous = -1
    let blockDocument = -1
    let blockStart = 0
    const postingsStart = this.postings.length
    const positionsStart = positions.length
    let blockPositions = positionsStart
    skips.length = this.blocks.length = this.laterForms = 0
    for (let i = 0; i < count; i++) {
      if (i > 0 && i % POSTINGS_PER_BLOCK === 0) {
        skips.varint(previous - blockDocument)
        skips.varint(out.length - blockStart)
        skips.varint(positions.length - blockPositions)
        blockDocument = previous
        blockStart = out.length
        blockPositions = positions.length
      }
      const document = this.order.items[i] >>> 16
      records.offset = this.starts.items[this.order.items[i] & 0xffff]
      const length = records.varint()
      const end = records.offset + length
      const header = records.varint()
      const counts = header < HAS_COUNTS ? 0 : (header - HAS_COUNTS) >>> 1
      const kind = counts === 0 ? header : Math.min(HAS_COUNTS + counts - 1, LONG_COUNTS)
      out.varint(((document - previous - 1) << KIND_BITS) + kind)
      if (counts > 0) {
        if (kind === LONG_COUNTS) out.varint(counts)
        out.copy(records.bytes, records.offset, (records.offset += counts))
        this.laterForms += (header - HAS_COUNTS) & 1
      }
      positions.copy(records.bytes, records.offset, end)
      previous = document
    }
    if (count > POSTINGS_PER_BLOCK) {
      this.postings.varint(skips.length)
      for (const { bytes, length } of [skips, out]) this.postings.copy(bytes, 0, length)
    }
    this.postingsBytes = this.postings.length - postingsStart
    this.positionsBytes = positions.length - positionsStart
    if (this.positionsBytes <= NEARBY_POSITIONS) {
      this.postings.copy(positions.bytes, positionsStart, positions.length)
      positions.length = positionsStart
    }
    return count
  }

  private sort(from: number, to: number): number {
    const { records, starts, order } = this
    let isInOrder = true
    starts.length = order.length = 0
    for (let at = from, previous = -1; at < to;) {
      const document = (records.bytes[at] << 8) | records.bytes[at + 1]
      isInOrder &&= document > previous
      previous = document
      order.push((document << 16) | starts.length)
      starts.push((records.offset = at + 2))
      at = records.varint() + records.offset
    }
    if (!isInOrder) new Uint32Array(order.items.buffer, 0, order.length).sort()
    return order.length
  }
}
