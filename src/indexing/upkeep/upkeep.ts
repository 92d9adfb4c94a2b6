import {
  QueryFailedError,
  type EntityMetadata,
  type FindOptionsWhere,
  type ObjectLiteral,
  type QueryRunner,
} from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import type { Connection, Reader } from '../../dialects/connection'
import { whereAll } from '../../sql/conditions'
import { sql, type Sql } from '../../sql/sql'
import { currentCopies, earlierCopies } from '../../storage/contents'
import { findDamage, removeDamage } from '../../storage/damage'
import { flush } from '../../storage/flush'
import { changeRecord, type IndexRecord } from '../../storage/index-record'
import type { IndexAccess } from '../../storage/index-store'
import { withLease } from '../../storage/lease'
import { eraseDead, mergeAll, uncached } from '../../storage/merge'
import { quotedAlias, quotedTable } from '../../typeorm/metadata'
import { isInTransaction } from '../../typeorm/transaction-state'
import { warn } from '../../util/report'
import { upkeepCondition } from '../filter/upkeep-filter'
import { drainAll, drainCaptured } from '../queue/drain'
import type { SearchContext } from '../search-context'
import { inBatches } from '../sync/batches'
import { inIndexTransaction, readUnder, withIndexRunner } from '../sync/connections'
import { differencesOf, outOfStep, type Differences } from '../sync/differences'
import { hiddenRowsError, hides, hidesAnyOf } from '../sync/hidden-rows'
import { accessTo } from '../sync/index-access'
import { readDocuments, targetsOf, type Targets } from '../sync/read-documents'
import { keyPages, readRows } from '../sync/row-pages'
import { flushWhatIsDue } from '../sync/segment-upkeep'
import { syncDocuments } from '../sync/sync-documents'
import { documentsWithoutRows } from '../sync/touched-documents'
import { asUpkeep, withRunner } from '../sync/transactions'
import { FULL_VISIBILITY, isCarried, pinned, visibilityOf, type Visibility } from '../sync/visibility'
import { BacklogBeside } from './backlog-beside'
import { FailedRows } from './failed-rows'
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
type AfterCommit = (
  runner: QueryRunner,
  task: (runner: QueryRunner, visibility: Visibility) => Promise<void>,
) => Promise<void>

/**
 * The steps that rebuilding, removing and verifying share. Each takes a connection only while it runs, so
 * searches and writes go on in between, even where there is just one.
 */
export class Upkeep {
  readonly data: Reader
  private visibility = FULL_VISIBILITY
  private failures = new FailedRows()
  /** The indexes of which this run writes every document. */
  private covered: Inspected[] = []
  /** What it wrote inside a transaction, which may be older than a write that has been indexed meanwhile. */
  private doubtful: [IndexDefinition, Targets][] = []

  constructor(
    private readonly context: SearchContext,
    private readonly metadata: EntityMetadata,
    private readonly runner: QueryRunner | undefined,
    private readonly afterCommit?: AfterCommit,
    readonly indexes: readonly IndexDefinition[] = context.indexesOf(metadata),
  ) {
    this.data = {
      dialect: context.dialect,
      query: (statement) => this.read((data) => data.query(statement)),
    }
  }

  /** Runs `work` on the rows that the connection can see, and then reports those that it could not index. */
  run<Result>(work: () => Promise<Result>): Promise<Result> {
    return asUpkeep(this.context, this.runner, async () =>
      this.runUnder(await visibilityOf(this.context, this.data, this.indexes), work),
    )
  }

  /** The same inside other upkeep, which knows what its steps see. */
  async runUnder<Result>(visibility: Visibility, work: () => Promise<Result>): Promise<Result> {
    this.failures = new FailedRows()
    this.covered = []
    this.doubtful = []
    this.visibility = visibility
    const restricted = this.indexes.find((index) => hidesAnyOf(visibility, index))
    const hidesOwnRows = hides(visibility, this.metadata)
    try {
      const query = { key: this.metadata.primaryColumns, where: [] }
      if (hidesOwnRows && (await readRows(this.data, query, undefined, 1)).length === 0)
        throw hiddenRowsError(visibility, restricted!)
      const result = await work()
      this.failures.assertNone()
      if (hidesOwnRows) warn(hiddenRowsError(visibility, restricted!).message)
      return result
    } catch (error) {
      const mayBePolicy =
        restricted && error instanceof QueryFailedError && this.context.dialect.classify(error) === 'other'
      throw mayBePolicy ? hiddenRowsError(visibility, restricted, error) : error
    }
  }

  /** Whether a row has given no document so far. */
  get hasFailures(): boolean {
    return !this.failures.isEmpty
  }

  assertNoFailures(): void {
    this.failures.assertNone()
  }

  /** After a look at rows that says nothing about the outcome. */
  forgetFailures(): void {
    this.failures = new FailedRows()
  }

  /** Writes a few documents as a writer does, which waits for no lease. */
  async write(index: IndexDefinition, targets: Targets): Promise<void> {
    const { context, runner, visibility } = this
    await inBatches([targets], async (batch) => {
      const outcome = await syncApart(context, runner, visibility, index, batch)
      this.failures.add(index, outcome.failures)
      return outcome
    })
    await withRunner(context, runner, (own) => flushWhatIsDue(context, own, visibility))
  }

  /** Indexes what the outbox holds for the index. */
  async drain(index: IndexDefinition): Promise<void> {
    await drainAll(this.context, this.runner, { indexes: [index] }, { visibility: this.visibility })
  }

  /** The same for only the writes that bypassed the subscriber. */
  async drainCaptured(index: IndexDefinition): Promise<void> {
    await drainCaptured(this.context, this.runner, { indexes: [index] }, { visibility: this.visibility })
  }

  /** Reads all of the index to find what is damaged. After a `repair` or a `replace`, the caller must write every document. */
  async inspect(index: IndexDefinition, damage: DamageMode): Promise<Inspected> {
    const access = uncached(await accessTo(this.context, this.runner, this.visibility, index.id), CACHE_BYTES)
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
    if (ids.length > 0 || !(await this.isInTransaction()))
      await removeDamage(access, found, (record) => withDue(adopted(record, index), 'repair'))
    inspected.record = await changeRecord(access, (record) => adopted(record, index))
    this.covered.push(inspected)
    return inspected
  }

  /** The index's documents whose rows are gone. None where a row that is not found may only be hidden. */
  async *orphans({ index, access, damaged }: Inspected): AsyncGenerator<Targets> {
    if (!hides(this.visibility, index.metadata))
      yield* documentsWithoutRows(this.data, access, index, damaged)
  }

  backlogOf(index: IndexDefinition): BacklogBeside {
    return new BacklogBeside(this.context, this.runner, this.data, this.visibility, index)
  }

  /** Whether `where` and row-level security leave none of the index's rows out. */
  coversAll(index: IndexDefinition, where: unknown): boolean {
    return where === undefined && index.metadata === this.metadata && !hides(this.visibility, index.metadata)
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
    const { context, runner, visibility } = this
    const pages = mode === 'remove' ? withoutKeys(given) : given
    const inTransaction = await this.isInTransaction()
    const copiesOf = (inTransaction ? earlierCopies : currentCopies)(access, index.id, damaged)
    const steps: RebuildSteps = {
      inspect: async (batch) => {
        const read = await this.read((data) => readDocuments({ context, data, visibility }, index, batch))
        // SQLite's driver never yields to the event loop by itself.
        await new Promise(setImmediate)
        return differencesOf(copiesOf, index, read)
      },
      report: async (differences, batch) => {
        this.failures.add(index, differences.failures)
        await onBatch(differences, batch)
      },
      sync: (batch) => syncApart(context, runner, visibility, index, batch),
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
    const { context, runner, doubtful } = this
    for (const { index, access, record: begun } of this.failures.hasHiddenRows ? [] : this.covered) {
      await changeRecord(access, (record) =>
        record && record.due?.id === begun!.due?.id
          ? { ...record, due: undefined, leavesOut: rebuilt.includes(index) ? undefined : record.leavesOut }
          : undefined,
      )
    }
    const indexes = rebuilt.filter((index) => !hidesAnyOf(this.visibility, index))
    const tidy = async (given: QueryRunner | undefined, visibility: Visibility): Promise<void> => {
      // The transaction knows the policies only of tables that it wrote. Without them, a hidden row would pass for deleted.
      const own = pinned(this.visibility)
      for (const [index, targets] of doubtful) await syncApart(context, given, own, index, targets)
      if (indexes.length > 0) await drainAll(context, given, { indexes }, { visibility })
      for (const index of this.indexes) {
        const access = await accessTo(context, given, visibility, index.id)
        await withLease(access, flush)
        await mergeAll(access)
        if (swept.includes(index)) await eraseDead(access)
      }
    }
    if (await this.isInTransaction())
      return withRunner(context, runner, async (own) => this.afterCommit?.(own, tidy))
    await tidy(runner, this.visibility)
    if (changed < 1000) return
    await withRunner(context, runner, (own) =>
      withIndexRunner(context, own, async ({ connection, tables }) => {
        // The search path of the transaction that asked for this work may have led to other tables.
        if (isCarried(this.visibility) && (await connection.columnNamesOf(tables.pages.metadata)).size === 0)
          return
        const statements = Object.values(tables).flatMap(({ name }) => connection.dialect.afterBulkLoad(name))
        for (const statement of statements) await connection.query(statement)
      }),
    )
  }

  private read<Result>(work: (data: Connection) => Promise<Result>): Promise<Result> {
    const { context, runner, visibility } = this
    return withRunner(context, runner, (own) => readUnder(context, own, visibility, work))
  }

  private isInTransaction(): Promise<boolean> {
    return withRunner(this.context, this.runner, (own) => Promise.resolve(isInTransaction(own)))
  }

  private conditions(where: FindOptionsWhere<ObjectLiteral>[] | undefined): Sql[] {
    const { metadata } = this
    if (where === undefined && metadata.tableType !== 'entity-child') return []
    return [upkeepCondition(this.context.dataSource.manager, metadata, where, this.context.settings.limits)]
  }
}

/** Writes documents as a writer does, in a transaction of their own unless the runner has one. */
function syncApart(
  context: SearchContext,
  runner: QueryRunner | undefined,
  visibility: Visibility,
  index: IndexDefinition,
  targets: Targets,
): ReturnType<typeof syncDocuments> {
  return withRunner(context, runner, (own) =>
    inIndexTransaction(context, own, visibility, (connections) => syncDocuments(connections, index, targets)),
  )
}

async function* withoutKeys(pages: AsyncIterable<Targets> | Targets[]): AsyncGenerator<Targets> {
  for await (const page of pages) yield new Map([...page.keys()].map((document) => [document, undefined]))
}
