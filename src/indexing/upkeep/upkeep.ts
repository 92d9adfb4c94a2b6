import {
  QueryFailedError,
  type EntityMetadata,
  type FindOptionsWhere,
  type ObjectLiteral,
  type QueryRunner,
} from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import type { Reader } from '../../dialects/connection'
import { whereAll } from '../../sql/conditions'
import { sql, type Sql } from '../../sql/sql'
import { currentCopies, earlierCopies } from '../../storage/contents'
import { findDamage, removeDamage } from '../../storage/damage'
import { changeRecord, type IndexRecord } from '../../storage/index-record'
import type { IndexAccess } from '../../storage/index-store'
import { uncached } from '../../storage/merge'
import { quotedAlias, quotedTable } from '../../typeorm/metadata'
import { warn } from '../../util/report'
import { upkeepCondition } from '../filter/upkeep-filter'
import { drainAll, drainCaptured } from '../queue/drain'
import type { SearchContext } from '../search-context'
import { inBatches } from '../sync/batches'
import { differencesOf, outOfStep, type Differences } from '../sync/differences'
import { hiddenRowsError, hides, hidesAnyOf } from '../sync/hidden-rows'
import { readDocuments, targetsOf, type Targets } from '../sync/read-documents'
import { keyPages, readRows } from '../sync/row-pages'
import { flushWhatIsDue } from '../sync/segment-upkeep'
import { syncDocuments } from '../sync/sync-documents'
import { documentsWithoutRows } from '../sync/touched-documents'
import { asUpkeep } from '../sync/transactions'
import type { Workplace } from '../sync/workplace'
import { UpkeepBacklog } from './upkeep-backlog'
import { FailedRows } from './failed-rows'
import { compact, recordAsDone, refreshStatistics } from './finish'
import { rebuild, type RebuildSteps } from './rebuild'
import { adopted, withDue } from './record-changes'

/** What upkeep caches of an index. It has a cache of its own, which cannot hide damage. */
const CACHE_BYTES = 32_000_000

/** One index as upkeep finds it. */
export interface Inspected {
  index: IndexDefinition
  access: IndexAccess
  /** The ids of its damaged parts, and how many documents they held. */
  damaged: ReadonlySet<string>
  damagedDocuments: number
  /** Its record, if the caller is to write every document. */
  record?: IndexRecord
}

/** `repair` deletes what is damaged. `replace` also deletes what another key has sealed, which is otherwise an error. */
export type DamageMode = 'ignore' | 'find' | 'repair' | 'replace'

/** `check` only compares, `mend` also writes what differs, and `remove` takes the documents out of the index. */
export type UpkeepMode = 'check' | 'mend' | 'remove'

/** Runs a task after the commit of the runner's transaction. */
type AfterCommit = (runner: QueryRunner, task: (place: Workplace) => Promise<void>) => Promise<void>

/**
 * The steps that rebuilding, removing and verifying share. Each takes a connection only while it runs, so
 * searches and writes go on in between, even where there is just one.
 */
export class Upkeep {
  private failures = new FailedRows()
  /** The indexes of which this run writes every document. */
  private covered: Inspected[] = []
  /** What it wrote inside a transaction, which may be older than a write that has been indexed meanwhile. */
  private doubtful: [IndexDefinition, Targets][] = []

  constructor(
    private place: Workplace,
    private readonly metadata: EntityMetadata,
    private readonly afterCommit?: AfterCommit,
    readonly indexes: readonly IndexDefinition[] = place.context.indexesOf(metadata),
  ) {}

  get data(): Reader {
    return this.place.reader
  }

  private get context(): SearchContext {
    return this.place.context
  }

  /** Runs `work` on the rows that the connection can see, and then reports those that it could not index. */
  run<Result>(work: () => Promise<Result>): Promise<Result> {
    return asUpkeep(this.context, this.place.runner, async () => {
      this.place = await this.place.lookingAt(this.indexes)
      return this.runAsPart(work)
    })
  }

  /** The same as a part of other upkeep, whose place already knows what it sees. */
  async runAsPart<Result>(work: () => Promise<Result>): Promise<Result> {
    const { place } = this
    this.failures = new FailedRows()
    this.covered = []
    this.doubtful = []
    const restricted = this.indexes.find((index) => hidesAnyOf(place, index))
    const hidesOwnRows = hides(place, this.metadata)
    try {
      const query = { key: this.metadata.primaryColumns, where: [] }
      if (hidesOwnRows && (await readRows(this.data, query, undefined, 1)).length === 0)
        throw hiddenRowsError(place, restricted!)
      const result = await work()
      this.failures.assertNone()
      if (hidesOwnRows) warn(hiddenRowsError(place, restricted!).message)
      return result
    } catch (error) {
      const mayBePolicy =
        restricted && error instanceof QueryFailedError && this.context.dialect.classify(error) === 'other'
      throw mayBePolicy ? hiddenRowsError(place, restricted, error) : error
    }
  }

  /** Whether a row has given no document so far. */
  get hasFailures(): boolean {
    return !this.failures.isEmpty
  }

  assertNoFailures(): void {
    this.failures.assertNone()
  }

  /** For after a sample, whose failures must not fail the whole run. */
  forgetFailures(): void {
    this.failures = new FailedRows()
  }

  /** Writes a few documents as a writer does, which waits for no lease. */
  async write(index: IndexDefinition, targets: Targets): Promise<void> {
    const { place } = this
    await inBatches([targets], async (batch) => {
      const outcome = await syncApart(place, index, batch)
      this.failures.add(index, outcome.failures)
      return outcome
    })
    await place.step((runner) => flushWhatIsDue(place, runner))
  }

  /** Indexes what the outbox holds for the index. */
  async drain(index: IndexDefinition): Promise<void> {
    await drainAll(this.place, { indexes: [index] })
  }

  /** The same for only the writes that bypassed the subscriber. */
  async drainCaptured(index: IndexDefinition): Promise<void> {
    await drainCaptured(this.place, { indexes: [index] })
  }

  /** Reads all of the index to find what is damaged. After a `repair` or a `replace`, the caller must write every document. */
  async inspect(index: IndexDefinition, damage: DamageMode): Promise<Inspected> {
    const access = uncached(await this.place.accessTo(index.id), CACHE_BYTES)
    const found = damage === 'ignore' ? undefined : await findDamage(access, index.id, damage === 'replace')
    const ids = [...(found?.segments ?? []), ...(found?.pending ?? []).map(({ id }) => id)]
    const inspected: Inspected = {
      index,
      access,
      damaged: new Set(damage === 'find' ? ids : []),
      damagedDocuments: found?.documents ?? 0,
    }
    if (!found || damage === 'find') return inspected
    // A user's transaction takes the lease only where it must, because it would keep it until its end.
    if (ids.length > 0 || !(await this.place.isInTransaction()))
      await removeDamage(access, found, (record) => withDue(adopted(record, index), 'repair'))
    inspected.record = await changeRecord(access, (record) => adopted(record, index))
    this.covered.push(inspected)
    return inspected
  }

  /** The index's documents whose rows are gone. None where a row that is not found may only be hidden. */
  async *orphans({ index, access, damaged }: Inspected): AsyncGenerator<Targets> {
    if (!hides(this.place, index.metadata)) yield* documentsWithoutRows(this.data, access, index, damaged)
  }

  backlogOf(index: IndexDefinition): UpkeepBacklog {
    return new UpkeepBacklog(this.place, index)
  }

  /** Whether `where` and row-level security leave none of the index's rows out. */
  coversAll(index: IndexDefinition, where: unknown): boolean {
    return where === undefined && index.metadata === this.metadata && !hides(this.place, index.metadata)
  }

  async *rows(
    index: IndexDefinition,
    where?: FindOptionsWhere<ObjectLiteral>[],
    after?: Key,
  ): AsyncGenerator<Targets> {
    const query = { key: index.keys.columns, alias: 'e', where: this.conditions(where), after }
    for await (const keys of keyPages(this.data, query)) yield targetsOf(index, keys)
  }

  async countRows(where?: FindOptionsWhere<ObjectLiteral>[]): Promise<number> {
    const table = sql`${quotedTable(this.metadata)} ${quotedAlias(this.context.dataSource, 'e')}`
    const [row] = await this.data.query(
      sql`SELECT COUNT(*) AS total FROM ${table}${whereAll(this.conditions(where))}`,
    )
    return Number(row.total)
  }

  /** Compares the documents with their entities, a batch at a time. A run that is killed leaves only whole documents. */
  async sync(
    { index, access, damaged }: Inspected,
    given: AsyncIterable<Targets> | Targets[],
    mode: UpkeepMode,
    onBatch: (differences: Differences, batch: Targets) => unknown,
    stored?: RebuildSteps['stored'],
  ): Promise<void> {
    const { context, place } = this
    const pages = mode === 'remove' ? withoutKeys(given) : given
    const inTransaction = await this.place.isInTransaction()
    const copiesOf = (inTransaction ? earlierCopies : currentCopies)(access, index.id, damaged)
    const steps: RebuildSteps = {
      inspect: async (batch) => {
        const read = await place.read((connections) => readDocuments(connections, index, batch))
        // SQLite's driver never yields to the event loop by itself.
        await new Promise(setImmediate)
        return differencesOf(copiesOf, index, read)
      },
      report: async (differences, batch) => {
        this.failures.add(index, differences.failures)
        await onBatch(differences, batch)
      },
      sync: (batch) => syncApart(place, index, batch),
      stored,
    }
    if (mode !== 'check' && !inTransaction) return rebuild(access, pages, steps)
    // A user's transaction must not hold the lease, so its documents stay pending until after its commit.
    await inBatches(pages, async (batch) => {
      const differences = await steps.inspect(batch)
      if (mode !== 'check' && differences.writes.length > 0) {
        const targets = outOfStep(index, batch, differences)
        await steps.sync(targets)
        if (mode === 'mend' && !context.dialect.hasSingleConnection) this.doubtful.push([index, targets])
      }
      await steps.report(differences, batch)
      return differences
    })
  }

  /**
   * Records that the work which was due is done, and flushes and merges. It also erases what is left of deleted words:
   * in the segments of the `swept` indexes, and in the queue entries of the `rebuilt` ones. After many changes, it
   * refreshes the planner's statistics.
   */
  async finish(
    changed: number,
    swept: readonly IndexDefinition[],
    rebuilt: readonly IndexDefinition[] = [],
  ): Promise<void> {
    const { place, doubtful, indexes } = this
    for (const { index, access, record } of this.failures.hasHiddenRows ? [] : this.covered)
      await recordAsDone(access, record!, rebuilt.includes(index))
    const drained = rebuilt.filter((index) => !hidesAnyOf(place, index))
    const tidy = async (later: Workplace): Promise<void> => {
      // `later` knows the policies only of the tables that its transaction wrote. It could take a hidden row for a
      // deleted one, so this uses what the upkeep itself saw.
      const own = place.pinned().on(later.runner)
      for (const [index, targets] of doubtful) await syncApart(own, index, targets)
      if (drained.length > 0) await drainAll(later, { indexes: drained })
      for (const index of indexes) await compact(await later.accessTo(index.id), swept.includes(index))
    }
    if (await place.isInTransaction()) return place.step(async (own) => this.afterCommit?.(own, tidy))
    await tidy(place)
    await refreshStatistics(place, changed)
  }

  private conditions(where: FindOptionsWhere<ObjectLiteral>[] | undefined): Sql[] {
    const { metadata } = this
    if (where === undefined && metadata.tableType !== 'entity-child') return []
    return [upkeepCondition(this.context.dataSource.manager, metadata, where, this.context.settings.limits)]
  }
}

/** Writes documents as a writer does, in a transaction of their own unless the runner has one. */
function syncApart(
  place: Workplace,
  index: IndexDefinition,
  targets: Targets,
): ReturnType<typeof syncDocuments> {
  return place.transactOnIndex((connections) => syncDocuments(connections, index, targets))
}

async function* withoutKeys(pages: AsyncIterable<Targets> | Targets[]): AsyncGenerator<Targets> {
  for await (const page of pages) yield new Map([...page.keys()].map((document) => [document, undefined]))
}
