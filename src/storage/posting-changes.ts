import type { IndexDefinition } from '../definition/index-definition'
import type { Row } from '../dialects/dialect'
import { chunks, entryOf } from '../util/collections'
import { orderedId } from '../util/ordered-id'
import { DocumentPostings, type Posting } from './documents/document-postings'
import type { IndexedDocument } from './documents/indexed-document'
import type { IndexStore } from './index-store'
import { splitPartition } from './partition'
import { ByteWriter } from './postings/bytes'
import { PostingBuffer } from './postings/posting-buffer'
import { thresholds } from './thresholds'
import { formatDelta } from './vocabulary/delta'
import { FieldSizes } from './vocabulary/field-sizes'
import { isCountChanged, PartitionChange, type TermCounts } from './vocabulary/partition-change'
import { addTerms } from './vocabulary/term-rows'
import { addTotals } from './vocabulary/totals'

const TERMS_PER_DELTA = 5000
const POSTINGS_PER_STEP = 50_000
const ROWS_IN_MEMORY = 5000
/** Each term takes at least one character of a document's `forms`. */
const MAX_FORMS_IN_MEMORY = 60_000

/** What the writer of postings knows of its index. */
export type WrittenIndex = Pick<IndexDefinition, 'id'> &
  Partial<Pick<IndexDefinition, 'fingerprint' | 'layout'>>

interface Pending {
  change: PartitionChange
  buffer: PostingBuffer
}

/**
 * Collects what some documents, given in ascending order, change in the postings and the statistics. It only
 * ever inserts: a changed posting is written again under a higher revision, and one that is gone as a tombstone.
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
  replace(before: IndexedDocument | undefined, after: IndexedDocument | undefined, revision: number): number {
    const [from, to] = [before && this.begin(before, revision, -1), after && this.begin(after, revision, 1)]
    this.documents++
    if (Math.max(before?.forms.length ?? 0, after?.forms.length ?? 0) > MAX_FORMS_IN_MEMORY) {
      if (before) this.streamed.push([before, revision++, -1])
      if (after) this.streamed.push([after, revision, 1])
      return revision
    }
    const old = new Map<string, Posting>()
    for (const posting = before && this.postingsOf(before, -1); posting?.advance();)
      old.set(posting.term, posting.copy())
    for (const posting = after && this.postingsOf(after, 1); posting?.advance();) {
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
    for (const posting = new DocumentPostings(document, this.payloads); posting.advance();)
      if (isLost(posting.term)) this.note(pending, posting, 0, true)
    this.payloads.length = 0
  }

  async write(store: IndexStore): Promise<void> {
    await this.writeNoted(store)
    for (const [document, revision, sign] of this.streamed) {
      const posting = this.postingsOf(document, sign)
      for (let noted = POSTINGS_PER_STEP; noted === POSTINGS_PER_STEP;) {
        const pending = this.begin(document, revision, 0)
        for (noted = 0; noted < POSTINGS_PER_STEP && posting.advance(); noted++)
          this.note(pending, posting, sign, true)
        this.payloads.length = 0
        await this.writeNoted(store)
      }
    }
  }

  private async writeNoted(store: IndexStore): Promise<void> {
    const { connection, tables, memory, tableSet } = store
    const { index, partitions } = this
    const packedFrom = this.packs ? thresholds.shortList : Infinity
    // Tails are written under the lock on compaction, which a user's transaction must not hold.
    const withTails = this.packs && this.documents >= thresholds.largeBatch && store.isUpkeep === true
    const backlog = memory.of(index.id).backlogIn(tableSet)
    const [rows, runs]: Row[][] = [[], []]
    const insertPostings = async (): Promise<void> => {
      await connection.insert(tables.postings.insertion(rows.splice(0)))
      await connection.insert(tables.runs.insertion(runs.splice(0)))
    }
    const terms = new Map<string, TermCounts[]>()
    for (const [partition, { change, buffer }] of partitions) {
      const own = change.sortedTerms()
      for (const { isRun, row } of buffer.rows(partition, own, packedFrom, withTails))
        if ((isRun ? runs : rows).push(row) === ROWS_IN_MEMORY) await insertPostings()
      let allPieces = 0
      for (const term of own) {
        const postings = buffer.postingsIn(term.number)
        const pieces = postings >= packedFrom || term.tail ? 1 : postings
        // A list becomes due at random, about once in `piecesPerPacking` pieces. A counter would have to be stored and
        // read back.
        term.isDue = Math.random() * thresholds.piecesPerPacking < pieces
        allPieces += pieces
      }
      terms.set(partition, own)
      backlog.add(allPieces)
    }
    await insertPostings()
    const changes = new Map([...partitions].map(([partition, { change }]) => [partition, change]))
    partitions.clear()
    if (withTails) await this.applyAtOnce(store, changes, terms)
    const deltas = [...changes].flatMap(([partition, change]) =>
      this.deltaRows(partition, change, terms.get(partition)!),
    )
    await connection.insert(tables.deltas.insertion(deltas))
  }

  /**
   * Writes the statistics straight into their tables, together with the tails. The deltas then say only which lists
   * are due.
   */
  private async applyAtOnce(
    store: IndexStore,
    changes: ReadonlyMap<string, PartitionChange>,
    terms: ReadonlyMap<string, TermCounts[]>,
  ): Promise<void> {
    const { id, fingerprint, layout } = this.index
    const layouts = new Map(fingerprint ? [[fingerprint, JSON.stringify(layout)]] : [])
    await addTerms(store, terms, await addTotals(store, id, changes, layouts))
    for (const [partition, change] of changes) {
      change.documents = change.length = 0
      change.fields = new FieldSizes()
      for (const term of terms.get(partition)!) term.documents = term.leads = 0
    }
  }

  private deltaRows(
    partition: string,
    { documents, length, fields }: PartitionChange,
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
    if (batches.length === 0 && (documents !== 0 || !fields.isEmpty || length !== 0)) batches.push([])
    const layout = fingerprint === index.fingerprint ? JSON.stringify(index.layout) : ''
    return batches.map((some, i) => [
      index.id,
      orderedId(),
      bucket,
      fingerprint,
      ...(i === 0 ? [documents, length] : [0, 0]),
      formatDelta({ layout, fields: i === 0 ? fields : new FieldSizes(), terms: some }),
    ])
  }

  /** Starts on a document's postings, and adds `sign` to its partition's number of documents. */
  private begin({ partition, document, length }: IndexedDocument, revision: number, sign: number): Pending {
    const pending = this.pendingIn(partition)
    pending.change.documents += sign
    pending.change.length += sign * length
    pending.buffer.begin(document, revision)
    return pending
  }

  /**
   * A cursor over the document's postings. It also adds the document's field lengths, times `sign`, to the statistics.
   */
  private postingsOf(document: IndexedDocument, sign: number): DocumentPostings {
    const postings = new DocumentPostings(document, this.payloads)
    this.pendingIn(document.partition).change.fields.addDocument(postings.fieldLengths, sign)
    return postings
  }

  private pendingIn(partition: string): Pending {
    return entryOf(this.partitions, partition, () => ({
      change: new PartitionChange(),
      buffer: new PostingBuffer(),
    }))
  }

  /**
   * Adds `sign` to the counts of a posting's term. If `isWritten`, also writes the posting, or for a negative sign its
   * tombstone.
   */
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
