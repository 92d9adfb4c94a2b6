import type { Pacer } from '../../util/pacer'
import { ByteWriter, IntList, UnitList, varintLength } from './bytes'
import { ListWriter } from './list-writer'
import type { PostingsCursor } from './postings-cursor'
import { HAS_COUNTS } from './postings-format'

const POSTINGS_PER_STEP = 2 ** 17

/** The lists of all terms, one after another, with what the dictionary must know of each. */
export interface WrittenPostings {
  postings: Buffer
  positions: Buffer
  /** By the term's rank: its documents, those in which another form comes first, and the lengths of its two lists. */
  documents: Int32Array
  laterForms: Int32Array
  postingsBytes: Int32Array
  positionsBytes: Int32Array
}

/** Collects postings in any order, and then sorts them by term and document. */
export class PostingsBuffer {
  /**
   * For each posting a header, its counts and its positions. The header is its kind. From HAS_COUNTS on, it is that +
   * twice the length of its counts, + 1 if another form comes first.
   */
  payloads = new ByteWriter()
  private terms = new IntList()
  private documents = new UnitList()
  private starts = new IntList()

  /** Starts a posting of one hit with the plain shape. Its position must then be written to `payloads`. */
  addSingle(term: number, document: number, field: number): void {
    this.begin(term, document)
    this.payloads.varint(field)
  }

  /** Starts a posting whose counts lie in `source`. Its positions must then be written to `payloads`. */
  addCounted(
    term: number,
    document: number,
    isFirstForm: boolean,
    source: Buffer,
    start: number,
    end: number,
  ): void {
    this.begin(term, document)
    this.payloads.varint(HAS_COUNTS + 2 * (end - start) + Number(!isFirstForm))
    this.payloads.copy(source, start, end)
  }

  /** Adds the posting on which `cursor` stands, under other numbers. */
  addCopy(term: number, document: number, cursor: PostingsCursor): void {
    if (cursor.kind < HAS_COUNTS) this.addSingle(term, document, cursor.kind)
    else this.addCounted(term, document, cursor.isFirstForm, cursor.bytes, cursor.countsStart, cursor.offset)
    this.payloads.copy(cursor.positions.bytes, cursor.skipHits(0), cursor.skipHits(cursor.hits))
  }

  /** The ranks give each term and each document its final number. It leaves the buffer empty. */
  async write(termRanks: Int32Array, documentRanks: Int32Array, pacer: Pacer): Promise<WrittenPostings> {
    const { records, ends } = await this.byTerm(termRanks, documentRanks, pacer)
    // The records have it all now, so the garbage collector may take these before the lists need as much again.
    this.payloads = new ByteWriter()
    this.terms = new IntList()
    this.documents = new UnitList()
    this.starts = new IntList()
    const lists = new ListWriter(records)
    const [documents, laterForms, postingsBytes, positionsBytes] = [0, 1, 2, 3].map(
      () => new Int32Array(termRanks.length),
    )
    const { postings, positions } = lists
    for (let term = 0, from = 0; term < ends.length; from = ends[term++]) {
      if ((term % 256 === 0 || ends[term] - from > 5000) && pacer.isDue) await pacer.pause()
      documents[term] = lists.write(from, ends[term])
      laterForms[term] = lists.laterForms
      postingsBytes[term] = lists.postingsBytes
      positionsBytes[term] = lists.positionsBytes
    }
    const sizes = { documents, laterForms, postingsBytes, positionsBytes }
    return { postings: postings.written, positions: positions.written, ...sizes }
  }

  /**
   * Copies the postings so that those of a term lie together, and says where each term's end. A record is the document
   * in two bytes, the payload's length and the payload. Reading in order and writing to many places is several times
   * as fast as the other way round, which waits on memory for each posting.
   */
  private async byTerm(
    termRanks: Int32Array,
    documentRanks: Int32Array,
    pacer: Pacer,
  ): Promise<{ records: Buffer; ends: Int32Array }> {
    this.starts.push(this.payloads.length)
    const terms = this.terms.written
    const documents = this.documents.items
    const starts = this.starts.items
    const inSteps = async (step: (from: number, to: number) => void): Promise<void> => {
      for (let from = 0; from < terms.length; from += POSTINGS_PER_STEP) {
        if (pacer.isDue) await pacer.pause()
        step(from, Math.min(from + POSTINGS_PER_STEP, terms.length))
      }
    }

    // For each term its size at first, and then where its next record goes.
    const next = new Int32Array(termRanks.length)
    await inSteps((from, to) => {
      for (let i = from; i < to; i++) {
        const length = starts[i + 1] - starts[i]
        next[terms[i]] += 2 + varintLength(length) + length
      }
    })
    const ends = new Int32Array(termRanks.length)
    termRanks.forEach((rank, term) => (ends[rank] = next[term]))
    for (let rank = 1; rank < ends.length; rank++) ends[rank] += ends[rank - 1]
    termRanks.forEach((rank, term) => (next[term] = ends[rank] - next[term]))

    const out = new ByteWriter((ends.at(-1) ?? 0) + 8)
    const payloads = this.payloads.bytes
    await inSteps((from, to) => {
      for (let i = from; i < to; i++) {
        const document = documentRanks[documents[i]]
        out.length = next[terms[i]]
        out.bytes[out.length++] = document >>> 8
        out.bytes[out.length++] = document
        out.varint(starts[i + 1] - starts[i])
        out.copy(payloads, starts[i], starts[i + 1])
        next[terms[i]] = out.length
      }
    })
    return { records: out.bytes, ends }
  }

  private begin(term: number, document: number): void {
    this.terms.push(term)
    this.documents.push(document)
    this.starts.push(this.payloads.length)
  }
}
