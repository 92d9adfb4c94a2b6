import { bitAt, bitmapsOf, emptyBitmap, setRange, SparseBitmap, type Bitmap } from '../segment/bitmap'
import type { Numbers } from '../segment/columns'
import { BATCH, END, type PostingsCursor } from '../segment/postings-cursor'
import { MAX_DOCUMENTS, type PostingsList } from '../segment/postings-format'
import type { LiveSegment, Segment } from '../segment/segment'
import type { SegmentFiles } from '../segment/segment-files'
import { countBelow } from '../segment/string-blocks'

const EVERY_DOCUMENT = new Int32Array(MAX_DOCUMENTS).map((_, document) => document)

export type Range = readonly [from: number, to: number]

export interface TermCounts {
  documents: number
  firstForms: number
}

/**
 * The documents of one segment that a search can see: the live ones in its partitions. Every statistic counts only
 * those, so no score depends on another scope, or on when segments were merged.
 */
export class VisibleDocuments {
  /** How many there are. They all lie from `from` up to `to`. */
  readonly size: number
  readonly from: number
  readonly to: number
  private readonly segment: Segment
  /** A bit for each, counted from `from`. Undefined where all are visible. */
  private readonly flags: Bitmap | undefined
  /** The others, if they are the smaller part. A count then corrects the stored one by them. */
  private readonly hidden: Uint16Array | undefined
  private readonly hiddenBits: SparseBitmap | undefined
  private readonly fieldSizes: Segment['fieldSizes'][number][] = []

  /** `ranges` are ascending, and there is at least one. */
  constructor(
    { segment, dead }: LiveSegment,
    readonly ranges: readonly Range[],
  ) {
    const from = (this.from = ranges[0][0])
    const to = (this.to = ranges.at(-1)![1])
    this.segment = segment
    this.size = ranges.reduce((size, [start, end]) => size + end - start, 0)
    const isWhole = this.size === segment.documents
    if (!isWhole || dead.length > 0) {
      const flags = (this.flags = emptyBitmap(to - from))
      for (const [start, end] of ranges) setRange(flags, start - from, end - from)
      for (let i = countBelow<number>(dead, from); i < dead.length && dead[i] < to; i++) {
        this.size -= bitAt(flags, dead[i] - from)
        flags[(dead[i] - from) >>> 5] &= ~(1 << (dead[i] - from))
      }
    }
    if (2 * this.size <= segment.documents) return
    this.hidden = isWhole ? dead : this.listHidden()
    this.hiddenBits = new SparseBitmap(this.hidden)
  }

  get areAll(): boolean {
    return !this.flags
  }

  get areMost(): boolean {
    return this.hidden !== undefined
  }

  /** For a document from `from` up to `to`. */
  has(document: number): boolean {
    return !this.flags || bitAt(this.flags, document - this.from) === 1
  }

  /** Writes them to the start of `documents`, and returns their number. */
  list(documents: Int32Array): number {
    const { hidden, from, to } = this
    let size = 0
    if (!hidden) {
      for (let document = from; document < to; document++)
        if (this.has(document)) documents[size++] = document
      return size
    }
    for (let i = 0, start = 0; i <= hidden.length; start = hidden[i++] + 1) {
      const end = i < hidden.length ? hidden[i] : this.segment.documents
      documents.set(EVERY_DOCUMENT.subarray(start, end), size)
      size += end - start
    }
    return size
  }

  /** A `Selector`, for documents from `from` up to `to` where some are hidden. */
  select(documents: Int32Array, count: number, along: Int32Array): number {
    const { flags, from } = this
    let kept = 0
    for (let i = 0; i < count; i++) {
      const document = documents[i]
      if (bitAt(flags!, document - from) === 0) continue
      along[kept] = along[i]
      documents[kept++] = document
    }
    return kept
  }

  /** Takes the hidden documents out of `bitmap`, where the visible ones `areMost`. */
  keepIn(bitmap: Bitmap): void {
    this.hiddenBits!.removeFrom(bitmap)
  }

  /** How many have a word in the field, and how many words they have there. */
  sizeOfField(field: number, lengths: Numbers): Segment['fieldSizes'][number] {
    return (this.fieldSizes[field] ??= this.measureField(field, lengths))
  }

  /** Adds those that the list has to `counts`. Its postings must have been loaded, unless they `areAll`. */
  count(files: SegmentFiles, list: PostingsList, cursor: PostingsCursor, counts: TermCounts): void {
    const { hiddenBits } = this
    if (!hiddenBits)
      return this.tally(cursor, cursor.open(files, list).readBatch(this.from, this.to), 1, counts)
    counts.documents += list.documents
    counts.firstForms += list.firstForms
    if (this.areAll) return
    const bitmaps = bitmapsOf(files, list)
    if (!bitmaps) return this.tally(cursor, cursor.open(files, list).readBatch(0, END), -1, counts)
    counts.documents -= hiddenBits.countIn(bitmaps.documents)
    counts.firstForms -= hiddenBits.countIn(bitmaps.firstForms)
  }

  /** Of the `size` postings in the batch, adds the visible ones to `counts`, or takes the hidden ones away. */
  private tally(cursor: PostingsCursor, size: number, step: 1 | -1, counts: TermCounts): void {
    const { documents, marks } = BATCH
    const { from, to, flags } = this
    const wanted = Number(step === 1)
    for (let i = 0; i < size; i++) {
      const document = documents[i]
      if ((document >= from && document < to ? bitAt(flags!, document - from) : 0) !== wanted) continue
      counts.documents += step
      if (!cursor.isLaterForm(marks[i])) counts.firstForms += step
    }
  }

  private measureField(field: number, lengths: Numbers): [documents: number, words: number] {
    const { hidden } = this
    let [documents, words] = hidden ? this.segment.fieldSizes[field] : [0, 0]
    if (hidden) {
      for (let i = 0; i < hidden.length; i++) {
        documents -= Math.min(lengths[hidden[i]], 1)
        words -= lengths[hidden[i]]
      }
      return [documents, words]
    }
    for (let document = this.from; document < this.to; document++) {
      if (!this.has(document)) continue
      documents += Math.min(lengths[document], 1)
      words += lengths[document]
    }
    return [documents, words]
  }

  private listHidden(): Uint16Array {
    const hidden = new Uint16Array(this.segment.documents - this.size)
    for (let document = 0, i = 0; i < hidden.length; document++)
      if (document < this.from || document >= this.to || !this.has(document)) hidden[i++] = document
    return hidden
  }
}
