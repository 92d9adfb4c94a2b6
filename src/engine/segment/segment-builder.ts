import { ascending, chunks, sumOf } from '../../util/collections'
import { orderedId } from '../../util/ordered-id'
import type { Pacer } from '../../util/pacer'
import { bytesPerSketch } from '../vectors/sketch'
import { decodeVector } from '../vectors/vector'
import { vectorIndex, vectorsIn, vectorWriters } from '../vectors/vector-column'
import { ByteWriter } from './bytes'
import {
  DIGESTS,
  lengthColumn,
  PARTITIONS,
  valueColumn,
  writeNumbers,
  writePartitions,
  writeValues,
} from './columns'
import { digestOf, type Document, type Layout } from './document'
import { Inverter } from './inverter'
import { KEY_INDEX, KEY_RANKS, KEYS, readKeys } from './keys'
import { PostingsBuffer } from './postings-buffer'
import { END, PostingsCursor } from './postings-cursor'
import { Renumberer } from './renumberer'
import type { Segment } from './segment'
import type { SegmentFiles } from './segment-files'
import { BlockWriter, STRINGS_PER_BLOCK } from './string-blocks'
import {
  entriesOf,
  forEachList,
  POSITIONS,
  POSTINGS,
  TERM_INDEX,
  TERMS,
  writeDictionary,
} from './term-dictionary'

/** What the columns keep of one document. */
interface Row extends Omit<Document, 'words' | 'vectors'> {
  vectors: readonly (Int8Array | undefined)[] | undefined
  digest: number
  lengths: readonly number[]
}

/** Makes one segment, of new documents or of those of other segments. No two of them may have the same key. */
export class SegmentBuilder {
  private readonly rows: Row[] = []
  private readonly postings = new PostingsBuffer()
  private readonly renumberer = new Renumberer()
  private readonly inverter = new Inverter(this.postings)
  private columnBytes = 0

  constructor(readonly layout: Layout) {}

  get documents(): number {
    return this.rows.length
  }

  /** About how large the file will be. */
  get size(): number {
    return this.postings.payloads.length + 16 * this.renumberer.tokens.size + this.columnBytes
  }

  add(document: Document): void {
    const { key, partition, values } = document
    const words = this.renumberer.renumbered(document.words)
    const lengths = this.inverter.add(this.rows.length, words, this.layout.fields.length)
    const vectors = document.vectors?.map((text) => (text === null ? undefined : decodeVector(text)))
    this.addRow({ key, partition, values, vectors, digest: digestOf({ ...document, words }), lengths })
    this.columnBytes += key.length + sumOf(values, (value) => value?.length ?? 0)
  }

  /**
   * Adds some documents of a segment with the same layout, given in ascending order. A builder takes either such documents
   * or new ones.
   */
  async addSegment(files: SegmentFiles, segment: Segment, documents: Uint16Array): Promise<void> {
    const lengths = this.layout.fields.map((_, field) => lengthColumn(field))
    const values = this.layout.standalone.map((_, field) => valueColumn(field))
    const vectorIndexes = this.layout.vectors?.map((_, field) => vectorIndex(field)) ?? []
    await files.loadParts(
      [PARTITIONS, DIGESTS, ...lengths, ...values, ...vectorIndexes].map((part) => [segment, part]),
      [{ segment, start: 0, end: segment.size }],
    )
    const [keys] = await readKeys(files, [{ segment, documents }])
    const { names, starts } = files.part(segment, PARTITIONS)
    const [digests, ...lengthsOf] = [DIGESTS, ...lengths].map((part) => files.part(segment, part))
    const columns = values.map((part) => files.part(segment, part))
    const vectorColumns = this.layout.vectors?.map((_, field) => vectorsIn(files, segment, field))

    const numbers = new Int32Array(segment.documents).fill(-1)
    for (let i = 0, partition = 0; i < documents.length; i++) {
      if (i % 1024 === 0 && files.pacer.isDue) await files.pacer.pause()
      const document = documents[i]
      while (starts[partition + 1] <= document) partition++
      numbers[document] = this.rows.length
      this.addRow({
        key: keys[i],
        partition: names[partition],
        values: columns.map((column) => column.valueOf(column.codes[document])),
        vectors: vectorColumns?.map((vectorOf) => vectorOf(document)),
        digest: digests[document],
        lengths: lengthsOf.map((column) => column[document]),
      })
    }

    const cursor = new PostingsCursor()
    await forEachList(files, segment, (token, list) => {
      cursor.open(files, list, true)
      // A word that only the other documents have gets no number, and so is erased.
      for (let term = -1; cursor.next() < END;) {
        if (numbers[cursor.document] < 0) continue
        if (term < 0) term = this.renumberer.tokens.numberOf(token)
        this.postings.addCopy(term, numbers[cursor.document], cursor)
      }
    })
  }

  /** The builder must have a document, and this is its last call. */
  async finish(pacer: Pacer): Promise<Segment & { file: Buffer }> {
    const { layout } = this
    const byKey = this.rows.map((_, i) => i).sort((a, b) => ascending(this.rows[a].key, this.rows[b].key))
    if (pacer.isDue) await pacer.pause()
    const order = byKey.toSorted((a, b) => ascending(this.rows[a].partition, this.rows[b].partition))
    const rows = order.map((i) => this.rows[i])
    const keys = byKey.map((i) => this.rows[i].key)
    const partition = rows[0].partition === rows.at(-1)!.partition ? rows[0].partition : undefined

    const entries = await entriesOf(this.renumberer.tokens, pacer)
    const termRanks = ranksIn(entries.order.filter((entry) => entry < entries.tokens))
    const { size } = this
    const written = await this.postings.write(termRanks, ranksIn(order), pacer)

    const out = new ByteWriter(2 * size + 256)
    const termBlocks = new BlockWriter(out, 'utf8')
    const keyBlocks = new BlockWriter(out, 'latin1')
    const column = <Value>(valueOf: (row: Row) => Value): Value[] => rows.map(valueOf)
    const keyRanks = ranksIn(byKey)
    // What searches read most comes first, because a process reads a file ahead from its start.
    const writers: Record<string, () => unknown> = {
      [KEYS]: () => [...chunks(keys, STRINGS_PER_BLOCK)].forEach((block) => keyBlocks.addBlock(block)),
      [KEY_INDEX.section]: () => keyBlocks.writeIndex(),
      [KEY_RANKS.section]: () =>
        partition ??
        writeNumbers(
          out,
          order.map((i) => keyRanks[i]),
        ),
      [PARTITIONS.section]: () =>
        writePartitions(
          out,
          column((row) => row.partition),
        ),
    }
    layout.standalone.forEach((_, i) => {
      writers[valueColumn(i).section] = () =>
        writeValues(
          out,
          column(({ values }) => values[i]),
        )
    })
    layout.fields.forEach((_, i) => {
      writers[lengthColumn(i).section] = () =>
        writeNumbers(
          out,
          column(({ lengths }) => lengths[i]),
        )
    })
    writers[TERMS] = () => writeDictionary(out, termBlocks, entries, written, pacer)
    writers[TERM_INDEX.section] = () => termBlocks.writeIndex()
    writers[POSTINGS] = () => out.copy(written.postings)
    writers[POSITIONS] = () => out.copy(written.positions)
    writers[DIGESTS.section] = () =>
      writeNumbers(
        out,
        column(({ digest }) => digest),
      )
    layout.vectors?.forEach(({ dimensions }, i) => {
      const own = column(({ vectors }) => vectors![i])
      Object.assign(writers, vectorWriters(out, i, dimensions, own, pacer))
    })

    const sections: Record<string, [number, number]> = {}
    for (const [name, write] of Object.entries(writers)) {
      if (pacer.isDue) await pacer.pause()
      const start = out.length
      await write()
      sections[name] = [start, out.length]
    }
    return {
      id: orderedId(),
      layout,
      documents: rows.length,
      size: out.length,
      firstKey: keys[0],
      lastKey: keys.at(-1)!,
      partition,
      fieldSizes: layout.fields.map((_, i) => [
        sumOf(rows, ({ lengths }) => Number(lengths[i] > 0)),
        sumOf(rows, ({ lengths }) => lengths[i]),
      ]),
      sections,
      file: out.written,
    }
  }

  private addRow(row: Row): void {
    this.rows.push(row)
    for (const vector of row.vectors ?? [])
      if (vector) this.columnBytes += vector.length + bytesPerSketch(vector.length)
  }
}

/** For each item, its place in `order`. */
function ranksIn(order: readonly number[] | Int32Array): Int32Array {
  const ranks = new Int32Array(order.length)
  order.forEach((item, rank) => (ranks[item] = rank))
  return ranks
}
