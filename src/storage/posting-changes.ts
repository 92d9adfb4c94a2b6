import type { IndexDefinition } from '../definition/index-definition'
import type { Row } from '../dialects/dialect'
import { chunks, entryOf } from '../util/collections'
import { orderedId } from '../util/ordered-id'
import type { BuiltDocument, IndexedDocument } from './documents/indexed-document'
import { postingsOf, type Posting } from './documents/postings'
import type { IndexStore } from './index-store'
import { splitPartition } from './partition'
import { ByteWriter } from './postings/bytes'
import { PostingBuffer } from './postings/posting-buffer'
import { thresholds } from './thresholds'
import { formatDelta } from './vocabulary/delta'
import { isCountChanged, PartitionChange, type TermCounts } from './vocabulary/partition-change'

const TERMS_PER_DELTA = 5000
const POSTINGS_PER_STEP = 50_000
const ROWS_IN_MEMORY = 5000
/** Each term takes at least one character of a document's `forms`. */
const MAX_FORMS_IN_MEMORY = 60_000
/** In a batch of this many documents, a term that comes twice is likely to have a long list. */
const LARGE_BATCH = 1000

/** What the writer of postings knows of its index. */
export type WrittenIndex = Pick<IndexDefinition, 'id'> &
  Partial<Pick<IndexDefinition, 'fingerprint' | 'layout'>>

interface Pending {
  change: PartitionChange
  buffer: PostingBuffer
}

/**
 * Collects what some documents, given in ascending order, change in the postings and the statistics. It only
 * ever inserts: a changed posting is written again under a higher revision, and one that is gone as a removal mark.
 */
export class PostingChanges {
  private readonly partitions = new Map<string, Pending>()
  private readonly payloads = new ByteWriter()
  /** Documents with too many terms to compare in memory. All their postings are removed or added, in steps. */
  private readonly streamed: [IndexedDocument, revision: number, sign: 1 | -1][] = []
  private documents = 0

  /** With `packs`, long lists go straight into runs. */
  constructor(
    private readonly index: WrittenIndex,
    private readonly packs = false,
  ) {}

  /** `revision` is higher than that of any posting of the document. Returns the highest that was used. */
  replace(before: IndexedDocument | undefined, built: BuiltDocument | undefined, revision: number): number {
    const after = built?.document
    const [from, to] = [before && this.begin(before, revision, -1), after && this.begin(after, revision, 1)]
    this.documents++
    if (Math.max(before?.forms.length ?? 0, after?.forms.length ?? 0) > MAX_FORMS_IN_MEMORY) {
      if (before) this.streamed.push([before, revision++, -1])
      if (after) this.streamed.push([after, revision, 1])
      return revision
    }
    const old = new Map<string, Posting>()
    if (before) for (const posting of postingsOf(before, this.payloads)) old.set(posting.term, posting)
    for (const posting of after ? postingsOf(after, this.payloads, built.uses) : []) {
      const earlier = from === to ? old.get(posting.term) : undefined
      this.note(to!, posting, 1, !earlier || !this.haveSamePayload(earlier, posting))
      if (!earlier) continue
      this.note(to!, earlier, -1, false)
      old.delete(posting.term)
    }
    for (const posting of old.values()) this.note(from!, posting, -1, true)
    this.payloads.length = 0
    return revision
  }

  /** Writes some postings of a document again, which the statistics count already. */
  restore(document: IndexedDocument, revision: number, isLost: (term: string) => boolean): void {
    const pending = this.begin(document, revision, 0)
    for (const posting of postingsOf(document, this.payloads))
      if (isLost(posting.term)) this.note(pending, posting, 0, true)
    this.payloads.length = 0
  }

  async write(store: IndexStore): Promise<void> {
    await this.writeNoted(store)
    for (const [document, revision, sign] of this.streamed) {
      for (const some of chunks(postingsOf(document, this.payloads), POSTINGS_PER_STEP)) {
        const pending = this.begin(document, revision, 0)
        for (const posting of some) this.note(pending, posting, sign, true)
        this.payloads.length = 0
        await this.writeNoted(store)
      }
    }
  }

  private async writeNoted({ connection, tables, memory, place }: IndexStore): Promise<void> {
    const packedFrom = !this.packs ? Infinity : this.documents >= LARGE_BATCH ? 2 : thresholds.shortList
    const backlog = memory.of(this.index.id).backlogIn(place)
    const [rows, runs, deltas]: Row[][] = [[], [], []]
    const insertPostings = async (): Promise<void> => {
      await connection.insert(tables.postings.insertion(rows.splice(0)))
      await connection.insert(tables.runs.insertion(runs.splice(0)))
    }
    for (const [partition, { change, buffer }] of this.partitions) {
      const terms = change.sortedTerms()
      for (const { isRun, row } of buffer.rows(partition, terms, packedFrom))
        if ((isRun ? runs : rows).push(row) === ROWS_IN_MEMORY) await insertPostings()
      let allPieces = 0
      for (const term of terms) {
        const postings = buffer.postingsIn(term.number)
        const pieces = postings >= packedFrom ? 1 : postings
        // By chance, because a counter would be one more thing to store and to read back.
        term.isDue = Math.random() * thresholds.piecesPerPacking < pieces
        allPieces += pieces
      }
      deltas.push(...this.deltaRows(partition, change, terms))
      backlog.add(allPieces)
    }
    await insertPostings()
    await connection.insert(tables.deltas.insertion(deltas))
    this.partitions.clear()
  }

  private deltaRows(
    partition: string,
    { documents, length }: PartitionChange,
    terms: readonly TermCounts[],
  ): Row[] {
    const { index } = this
    const { fingerprint, bucket } = splitPartition(partition)
    const batches = [
      ...chunks(
        terms.filter((term) => term.isDue || isCountChanged(term)),
        TERMS_PER_DELTA,
      ),
    ]
    if (batches.length === 0 && (documents !== 0 || length !== 0)) batches.push([])
    const layout = fingerprint === index.fingerprint ? JSON.stringify(index.layout) : ''
    return batches.map((some, i) => [
      index.id,
      orderedId(),
      bucket,
      fingerprint,
      ...(i === 0 ? [documents, length] : [0, 0]),
      formatDelta(layout, some),
    ])
  }

  /** Starts on a document's postings, and counts the document `sign` times. */
  private begin({ partition, document, length }: IndexedDocument, revision: number, sign: number): Pending {
    const pending = entryOf(this.partitions, partition, () => ({
      change: new PartitionChange(),
      buffer: new PostingBuffer(),
    }))
    pending.change.documents += sign
    pending.change.length += sign * length
    pending.buffer.begin(document, revision)
    return pending
  }

  /** Counts a posting `sign` times. If it `isWritten`, a negative sign makes it a removal mark. */
  private note({ change, buffer }: Pending, posting: Posting, sign: number, isWritten: boolean): void {
    const { term, stem, hits, leads, start, end } = posting
    const list = change.addTerm(term, stem, sign, leads ? sign : 0)
    if (isWritten) buffer.add(list, sign < 0 ? 0 : hits, this.payloads.bytes, start, sign < 0 ? start : end)
  }

  private haveSamePayload(a: Posting, b: Posting): boolean {
    const { bytes } = this.payloads
    return bytes.compare(bytes, a.start, a.end, b.start, b.end) === 0
  }
}
