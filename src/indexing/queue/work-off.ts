import type { IndexDefinition } from '../../definition/index-definition'
import type { Connection, Reader } from '../../dialects/connection'
import { earlierCopies } from '../../storage/contents'
import { flush } from '../../storage/flush'
import { readRecord } from '../../storage/index-record'
import type { IndexAccess } from '../../storage/index-store'
import { ifLeaseIsFree, withLease, type Lease } from '../../storage/lease'
import { nextMerge } from '../../storage/merge-policy'
import { readSegments } from '../../storage/segment-rows'
import { SegmentWriter } from '../../storage/segment-writer'
import { thresholds } from '../../storage/thresholds'
import { chunks } from '../../util/collections'
import type { SearchContext } from '../search-context'
import { inBatches } from '../sync/batches'
import { differencesOf } from '../sync/differences'
import type { DocumentFailure } from '../sync/document-sources'
import { hides, isHiddenRowsError, mayLeadToHidden } from '../sync/hidden-rows'
import type { Targets } from '../sync/read-documents'
import { EVERYTHING } from '../sync/routes'
import { mergeInBackground } from '../sync/segment-upkeep'
import { isDocument } from '../sync/touches'
import type { Workplace } from '../sync/workplace'
import { Adoption } from './adoption'
import { documentsBehind, readBehind } from './backlog-documents'
import { AFTER_CAPTURED, backlogRanges, visibleEntries } from './captured'
import type { DrainResult } from './drain-result'
import { Outbox, takeEntries, type EntryFilter, type OutboxEntry } from './outbox'

/*
 * A backlog is worked off as an index is rebuilt: under the lease, and straight into segments. That locks no document,
 * so it neither waits for a writer nor makes one wait. A round takes up to a segment's worth of entries:
 *
 *   1. It adopts them. A later write of the same row gets an entry of its own.
 *   2. It flushes, because a pending document from before the raw write would replace the new copy.
 *   3. It loads the entities, and writes those that differ from the index.
 *   4. It deletes the entries. Until then searches read those rows from the table, so they never see half a round.
 */

const ENTRIES_PER_PAGE = 1000

export interface WorkOffOptions {
  /** Whether it waits while another holds the lease. If not, it leaves the backlog as it is. */
  waits: boolean
  /** Leaves out failed entries that are not yet due at this time. */
  dueAt?: number
  /** Asked before each segment, and while it waits for the lease. */
  goOn?: () => boolean
  /** Runs each step that needs the database. */
  watch?: <Result>(step: () => Promise<Result>) => Promise<Result>
}

/** What became of the documents of one round, by their keys. */
interface Outcome {
  indexed: number
  failures: Map<string, DocumentFailure>
  /** Left for a later round, because others are at work on them or because row-level security hides a part of them. */
  left: Targets
  /** The entries of documents that failed before, and no longer do. */
  mended: OutboxEntry[]
}

class Stopped extends Error {}

/** Indexes the documents of an index's backlog. Safe beside writers and other calls, and if it is killed. */
export async function workOff(
  place: Workplace,
  index: IndexDefinition,
  options: WorkOffOptions,
): Promise<DrainResult> {
  const { watch = (step) => step(), dueAt } = options
  const access = await place.accessTo(index.id)
  // In a rolling deploy, a route that this process does not know may be the newer version's.
  const record = await watch(() => readRecord(access, index.id))
  const obsolete = record?.definition.fingerprint === index.fingerprint
  const filter = { ...visibleEntries(place, index, { obsolete }), dueAt }
  return new WorkOff(place, index, access, filter, { ...options, watch }).run()
}

class WorkOff {
  private readonly result: DrainResult = { indexed: 0, failed: [] }
  private readonly adoption: Adoption
  private readonly context: SearchContext
  private readonly data: Reader
  private removed = 0

  constructor(
    private readonly place: Workplace,
    private readonly index: IndexDefinition,
    private readonly access: IndexAccess,
    private readonly filter: EntryFilter,
    private readonly options: WorkOffOptions & Required<Pick<WorkOffOptions, 'watch'>>,
  ) {
    this.context = place.context
    this.adoption = new Adoption(place.context, index)
    this.data = { ...place.reader, query: (statement) => options.watch(() => place.reader.query(statement)) }
  }

  async run(): Promise<DrainResult> {
    const { place, index } = this
    try {
      // Only a round that is not full has seen all entries, because others may move them between the rounds.
      while ((await this.hasEntries()) && (await this.round()) === thresholds.segmentDocuments);
    } catch (error) {
      if (!(error instanceof Stopped)) throw error
    }
    if (this.removed > 0 && nextMerge(await readSegments(this.access, index.id)).length > 0)
      mergeInBackground(place, index.id)
    if (this.removed >= ENTRIES_PER_PAGE) await place.tidyQueue()
    return this.result
  }

  /** Asked without the lease, which is not worth taking for nothing. */
  private async hasEntries(): Promise<boolean> {
    const { context, data, index } = this
    for (const range of backlogRanges(context, index))
      if ((await takeEntries(context, data, { ...this.filter, ...range }, 1)).length > 0) return true
    return false
  }

  /** Returns how many entries it has dealt with. */
  private async round(): Promise<number> {
    const entries: OutboxEntry[] = []
    let isWaiting = true
    const access: IndexAccess = {
      ...this.access,
      transact: async (step) => {
        if (isWaiting) this.assertWanted()
        return this.options.watch(() => this.access.transact(step))
      },
    }
    // If the lease is lost, this runs again with the entries that it has.
    const work = async (lease: Lease): Promise<void> => {
      isWaiting = false
      await this.adopt(lease, entries)
      if (entries.length > 0) await this.finish(lease, entries, await this.write(lease, entries))
    }
    const hasRun = this.options.waits
      ? await withLease(access, work).then(() => true)
      : await ifLeaseIsFree(access, work)
    return hasRun ? entries.length : 0
  }

  private assertWanted(): void {
    if (this.options.goOn?.() === false) throw new Stopped()
  }

  /** Adopts entries and adds them to `adopted`, until it has a segment's worth or none is left. */
  private async adopt(lease: Lease, adopted: OutboxEntry[]): Promise<void> {
    const { context, data, index, adoption } = this
    for (const range of backlogRanges(context, index)) {
      let { after } = range
      while (adopted.length < thresholds.segmentDocuments) {
        const limit = Math.min(ENTRIES_PER_PAGE, thresholds.segmentDocuments - adopted.length)
        const page = await takeEntries(context, data, { ...this.filter, ...range, after }, limit)
        const entries = page.filter((entry) => adoption.isNew(entry) && this.canFinish(entry))
        if (entries.length > 0) adopted.push(...(await this.transact((own) => adoption.adopt(own, entries))))
        await lease.keep()
        if (page.length < limit) break
        after = page.at(-1)!.id
      }
    }
  }

  /**
   * Under a tenant's policy, the entry of a shared row is left to a worker, because it also leads to other tenants'
   * documents. The tenant's own rows are known to be visible, since `filter` took only those.
   */
  private canFinish({ touch }: OutboxEntry): boolean {
    const { place, index } = this
    return !touch || !mayLeadToHidden(place, touch.route, hides(place, index.metadata))
  }

  private async write(lease: Lease, entries: readonly OutboxEntry[]): Promise<Outcome> {
    const { place, index, adoption, options } = this
    const outcome: Outcome = { indexed: 0, failures: new Map(), left: new Map(), mended: [] }
    const failing = await this.entriesByDocument(adoption.failing)
    // Whoever drains an ordinary entry may have loaded its row before the raw write, and may store that at any time.
    const inFlight = await this.entriesByDocument({ after: AFTER_CAPTURED, dueAt: Date.now() })
    // A comparison covers only the documents that the index has, and would miss new ones that are in flight. So those
    // get entries of their own.
    if (entries.some(({ touch }) => touch?.route.id === EVERYTHING))
      for (const [id, { touch }] of inFlight) outcome.left.set(id, touch!.key)
    const open = async () => ({
      locked: new Set(await flush(lease)),
      writer: new SegmentWriter(lease),
      copiesOf: earlierCopies(lease, index.id),
    })
    let segment = await open()

    await inBatches(documentsBehind(place, lease, index, entries, this.data), async (all) => {
      const rest = [...all]
      let characters = 0
      while (rest.length > 0) {
        if (segment.writer.room === 0) {
          await segment.writer.commit()
          this.assertWanted()
          segment = await open()
        }
        const { locked, writer, copiesOf } = segment
        const batch: Targets = new Map()
        for (const [id, key] of rest.splice(0, writer.room))
          (locked.has(id) || inFlight.has(id) ? outcome.left : batch).set(id, key)
        const read = await options.watch(() =>
          place.read((connections) => readBehind(connections, index, batch)),
        )
        for (const write of (await differencesOf(copiesOf, index, read)).writes) writer.add(write)
        for (const failure of read.failures) {
          const id = index.keys.documentOf(failure.key)
          if (isHiddenRowsError(failure.error)) outcome.left.set(id, failure.key)
          else outcome.failures.set(id, failure)
          batch.delete(id)
        }
        for (const id of batch.keys()) if (failing.has(id)) outcome.mended.push(failing.get(id)!)
        outcome.indexed += batch.size
        characters += read.characters
        await lease.keep()
      }
      return { characters }
    })
    await segment.writer.commit()
    return outcome
  }

  /** Replaces the round's entries by those of the documents that are still not in step. */
  private async finish(lease: Lease, entries: readonly OutboxEntry[], outcome: Outcome): Promise<void> {
    const { context, index, adoption } = this
    const own = new Map<string, OutboxEntry>()
    for (const entry of entries) {
      const id = isDocument(entry.touch) ? index.keys.documentOf(entry.touch!.key) : undefined
      if (id !== undefined && entry.attempts >= (own.get(id)?.attempts ?? 0)) own.set(id, entry)
    }
    const failures = [...outcome.failures].map(([id, failure]) => ({
      ...failure,
      attempts: (own.get(id)?.attempts ?? 0) + 1,
    }))
    const kept = new Set([...outcome.failures.keys()].map((id) => adoption.failingId(id)))
    const unnoted = [...outcome.left].flatMap(([id, key]) => {
      if (own.has(id)) kept.add(own.get(id)!.id)
      return key && !own.has(id) ? [key] : []
    })
    const done = [...entries, ...outcome.mended].filter(({ id }) => !kept.has(id))
    adoption.leave(kept)
    const inPages = async <Item>(
      items: readonly Item[],
      step: (data: Connection, some: Item[]) => Promise<void>,
    ): Promise<void> => {
      for (const some of chunks(items, ENTRIES_PER_PAGE)) {
        await lease.keep()
        await this.transact((data) => step(data, some))
      }
    }
    await inPages(unnoted, (data, some) => adoption.note(data, some))
    await inPages(failures, (data, some) => adoption.noteFailures(data, some))
    await inPages(done, (data, some) => new Outbox(context, data).remove(some))

    this.removed += done.length
    this.result.indexed += outcome.indexed
    for (const { key, attempts, error } of failures)
      this.result.failed.push({ index: index.name, key: index.keys.toId(key), attempts, error })
  }

  private async entriesByDocument(filter: EntryFilter): Promise<Map<string, OutboxEntry>> {
    const { context, data, index } = this
    const found = new Map<string, OutboxEntry>()
    for (let { after } = filter; ;) {
      const page = await takeEntries(context, data, { ...filter, indexes: [index], after }, ENTRIES_PER_PAGE)
      for (const entry of page)
        if (isDocument(entry.touch)) found.set(index.keys.documentOf(entry.touch!.key), entry)
      if (page.length < ENTRIES_PER_PAGE) return found
      after = page.at(-1)!.id
    }
  }

  private transact<Result>(work: (data: Connection) => Promise<Result>): Promise<Result> {
    return this.options.watch(() => this.place.transact(({ data }) => work(data)))
  }
}
