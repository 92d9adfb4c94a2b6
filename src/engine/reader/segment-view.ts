import { bitAt, bitmapOf, emptyBitmap, setRange, type Bitmap } from '../segment/bitmap'
import { lengthColumn, PARTITIONS, type Numbers } from '../segment/columns'
import { BATCH, END, type PostingsCursor } from '../segment/postings-cursor'
import { MAX_DOCUMENTS, type PostingsList } from '../segment/postings-format'
import type { LiveSegment, Segment } from '../segment/segment'
import type { SegmentFiles } from '../segment/segment-files'
import { countBelow } from '../segment/string-blocks'

/** The partitions that a search reads: those with these names, or those that pass a test. */
export type PartitionChoice = readonly string[] | ((name: string) => boolean)

const EVERY_DOCUMENT = new Int32Array(MAX_DOCUMENTS).map((_, document) => document)

export interface TermCounts {
  documents: number
  firstForms: number
}

/**
 * The documents of one segment that a search can see: the live ones in its partitions. Every statistic counts only
 * those, so no score depends on another scope, or on when segments were merged.
 */
export class SegmentView {
  readonly segment: Segment
  /** How many documents are visible. They all lie from `from` up to `to`. */
  readonly size: number
  readonly from: number
  readonly to: number
  /** A search numbers the documents of all its segments together. This is the number of this one's first. */
  base = 0
  /** A bit for each visible document, counted from `from`. Undefined where all are. */
  private readonly flags: Bitmap | undefined
  /** The documents that are not visible, if they are the smaller part. A count then corrects the stored one by them. */
  private readonly hidden: Uint16Array | undefined

  /** `ranges` are ascending, and there is at least one. */
  constructor({ segment, dead }: LiveSegment, ranges: readonly (readonly [from: number, to: number])[]) {
    this.segment = segment
    const [from, to] = [(this.from = ranges[0][0]), (this.to = ranges.at(-1)![1])]
    this.size = ranges.reduce((size, [start, end]) => size + end - start, 0)
    const isWhole = this.size === segment.documents
    if (isWhole && dead.length === 0) {
      this.hidden = dead
      return
    }
    const flags = (this.flags = emptyBitmap(to - from))
    for (const [start, end] of ranges) setRange(flags, start - from, end - from)
    for (let i = countBelow<number>(dead, from); i < dead.length && dead[i] < to; i++) {
      this.size -= bitAt(flags, dead[i] - from)
      flags[(dead[i] - from) >>> 5] &= ~(1 << (dead[i] - from))
    }
    if (2 * this.size > segment.documents) this.hidden = isWhole ? dead : this.listHidden()
  }

  /** A view of each segment that has a visible document. */
  static async of(
    files: SegmentFiles,
    segments: readonly LiveSegment[],
    partitions: PartitionChoice,
  ): Promise<SegmentView[]> {
    await files.loadParts(
      segments.flatMap(({ segment }) =>
        segment.partition === undefined ? [[segment, PARTITIONS] as const] : [],
      ),
    )
    const views: SegmentView[] = []
    for (const live of segments) {
      const ranges = rangesOf(files, live.segment, partitions)
      const view = ranges.length > 0 && new SegmentView(live, ranges)
      if (view && view.size > 0) view.base = (views.push(view) - 1) * END
    }
    return views
  }

  get showsAll(): boolean {
    return !this.flags
  }

  get showsMost(): boolean {
    return this.hidden !== undefined
  }

  /** For a document from `from` up to `to`. */
  shows(document: number): boolean {
    return !this.flags || bitAt(this.flags, document - this.from) === 1
  }

  /** Writes the visible documents to the start of `documents`, and returns their number. */
  listVisible(documents: Int32Array): number {
    const { hidden, from, to } = this
    let size = 0
    if (!hidden) {
      for (let document = from; document < to; document++)
        if (this.shows(document)) documents[size++] = document
      return size
    }
    for (let i = 0, start = 0; i <= hidden.length; start = hidden[i++] + 1) {
      const end = i < hidden.length ? hidden[i] : this.segment.documents
      documents.set(EVERY_DOCUMENT.subarray(start, end), size)
      size += end - start
    }
    return size
  }

  /** A `Selector`, for documents from `from` up to `to` of a view that hides some. */
  selectVisible(documents: Int32Array, count: number, along: Int32Array): number {
    const [flags, { from }] = [this.flags!, this]
    let kept = 0
    for (let i = 0; i < count; i++) {
      const document = documents[i]
      if (bitAt(flags, document - from) === 0) continue
      along[kept] = along[i]
      documents[kept++] = document
    }
    return kept
  }

  /** The length columns must have been loaded. */
  lengthsIn(files: SegmentFiles): Numbers[] {
    return this.segment.layout.fields.map((_, field) => files.part(this.segment, lengthColumn(field)))
  }

  /** How many visible documents have a word in the field, and how many words they have there. */
  sizeOfField(field: number, lengths: Numbers): [documents: number, words: number] {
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
      if (!this.shows(document)) continue
      documents += Math.min(lengths[document], 1)
      words += lengths[document]
    }
    return [documents, words]
  }

  /** Takes the documents that are not visible out of `bitmap`. For a view that `showsMost`. */
  keepVisible(bitmap: Bitmap): void {
    const hidden = this.hidden!
    for (let i = 0; i < hidden.length; i++) bitmap[hidden[i] >>> 5] &= ~(1 << hidden[i])
  }

  /** Adds the list's visible documents to `counts`. Its postings must have been loaded. */
  count(files: SegmentFiles, list: PostingsList, cursor: PostingsCursor, counts: TermCounts): void {
    const { hidden } = this
    const open = (): PostingsCursor => cursor.open(files, list)
    if (!hidden) return this.tally(list, cursor, open().readBatch(this.from, this.to), 1, counts)
    counts.documents += list.documents
    counts.firstForms += list.firstForms
    const bitmap = hidden.length < list.documents && bitmapOf(files, list)
    if (!bitmap) return this.tally(list, cursor, open().readBatch(0, END), -1, counts)
    const isAlwaysFirst = list.firstForms === list.documents
    if (!isAlwaysFirst) open()
    for (let i = 0; i < hidden.length; i++) {
      if (bitAt(bitmap, hidden[i]) === 0) continue
      counts.documents--
      if (!isAlwaysFirst) cursor.seek(hidden[i])
      if (isAlwaysFirst || cursor.readCounts().isFirstForm) counts.firstForms--
    }
  }

  /** Of the `size` postings in the batch, adds the visible ones to `counts`, or takes the hidden ones away. */
  private tally(
    list: PostingsList,
    cursor: PostingsCursor,
    size: number,
    step: 1 | -1,
    counts: TermCounts,
  ): void {
    const [{ documents, marks }, { from, to }, flags] = [BATCH, this, this.flags!]
    const [wanted, isAlwaysFirst] = [Number(step === 1), list.firstForms === list.documents]
    for (let i = 0; i < size; i++) {
      const document = documents[i]
      if ((document >= from && document < to ? bitAt(flags, document - from) : 0) !== wanted) continue
      counts.documents += step
      if (isAlwaysFirst || cursor.standOn(document, marks[i]).readCounts().isFirstForm)
        counts.firstForms += step
    }
  }

  private listHidden(): Uint16Array {
    const hidden = new Uint16Array(this.segment.documents - this.size)
    for (let document = 0, i = 0; i < hidden.length; document++)
      if (document < this.from || document >= this.to || !this.shows(document)) hidden[i++] = document
    return hidden
  }
}

function rangesOf(files: SegmentFiles, segment: Segment, chosen: PartitionChoice): [number, number][] {
  const { names, starts } =
    segment.partition === undefined
      ? files.part(segment, PARTITIONS)
      : { names: [segment.partition], starts: [0, segment.documents] }
  const places =
    typeof chosen === 'function'
      ? names.flatMap((name, place) => (chosen(name) ? place : []))
      : chosen.map((name) => countBelow(names, name)).filter((place, i) => names[place] === chosen[i])
  return [...new Set(places)].sort((a, b) => a - b).map((place) => [starts[place], starts[place + 1]])
}
