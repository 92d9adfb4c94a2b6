import {
  QueryFailedError,
  type EntityMetadata,
  type FindOptionsWhere,
  type ObjectLiteral,
  type QueryRunner,
} from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { Connection, type Reader } from '../../dialects/connection'
import { whereAll } from '../../sql/conditions'
import { sql, type Sql } from '../../sql/sql'
import { auditLists } from '../../storage/compaction/audit'
import { compact, sweep } from '../../storage/compaction/compact'
import type { IndexReader } from '../../storage/index-store'
import { quotedAlias, quotedColumn, quotedTable } from '../../typeorm/metadata'
import type { Int64 } from '../../util/int64'
import { exclusively } from '../../util/reentrant-lock'
import { warn } from '../../util/report'
import { assertDefined, assertNarrows, copyCondition, entityBuilder, selectedBy } from '../entity-filter'
import { drain } from '../queue/drain'
import type { SearchContext } from '../search-context'
import { addDocuments, mayAddInRebuild } from '../sync/add-documents'
import { inBatches } from '../sync/batches'
import { compactWhatIsDue, transactOn } from '../sync/compaction'
import { hiddenRowsError, hides, hidesAnyOf } from '../sync/hidden-rows'
import { keyPages, readRows } from '../sync/row-pages'
import { inIndexTransaction, withIndexRunner } from '../sync/connections'
import {
  syncDocuments,
  targetsOf,
  type SyncMode,
  type SyncOutcome,
  type Targets,
} from '../sync/sync-documents'
import { documentsWithoutRows } from '../sync/touched-documents'
import { withRunner } from '../sync/transactions'
import { FULL_VISIBILITY, visibilityOf, type Visibility } from '../sync/visibility'
import { inDocumentOrder } from './document-order'
import { FailedRows } from './failed-rows'

const BULK_PATIENCE = 60
/** Each batch adds a run to each of its terms' lists, so large ones leave less to merge. */
const BULK_BATCH = { documents: 30_000, characters: 9_000_000 }

/**
 * The steps that rebuilding, removing and verifying share. Each takes a connection only while it runs, so
 * searches and writes go on in between, even where there is just one.
 */
export class Upkeep {
  readonly indexes: readonly IndexDefinition[]
  readonly data: Reader
  private visibility = FULL_VISIBILITY
  private readonly failures = new FailedRows()

  constructor(
    private readonly context: SearchContext,
    private readonly metadata: EntityMetadata,
    private readonly runner: QueryRunner | undefined,
    private readonly afterCommit?: (
      runner: QueryRunner,
      task: (runner: QueryRunner, visibility: Visibility) => Promise<void>,
    ) => Promise<void>,
  ) {
    this.indexes = context.indexesOf(metadata)
    this.data = {
      dialect: context.dialect,
      query: (statement) => withRunner(context, runner, (own) => new Connection(own).query(statement)),
    }
  }

  /** Runs `work` on the rows that the connection can see, and then reports those that it could not index. */
  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    const visibility = (this.visibility = await visibilityOf(this.context, this.data, this.indexes))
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

  /** The index's documents whose rows are gone. None where a row that is not found may only be hidden. */
  async *orphans(index: IndexDefinition): AsyncGenerator<Targets> {
    if (!hides(this.visibility, index.metadata))
      yield* documentsWithoutRows(this.data, await this.store(), index)
  }

  /** A reader of the database that holds the index. */
  async store(): Promise<IndexReader> {
    const { context, runner } = this
    const { dialect, tables } = await context.indexContext()
    const query: Reader['query'] = (statement) =>
      withRunner(context, runner, (own) =>
        withIndexRunner(context, own, ({ connection }) => connection.query(statement)),
      )
    return { connection: { dialect, query }, tables }
  }

  /** Whether `where` and row-level security leave none of the index's rows out. */
  coversAll(index: IndexDefinition, where: unknown): boolean {
    return where === undefined && index.metadata === this.metadata && !hides(this.visibility, index.metadata)
  }

  async *rows(index: IndexDefinition, where?: FindOptionsWhere<ObjectLiteral>[]): AsyncGenerator<Targets> {
    const query = { key: index.keys.columns, alias: 'e', where: this.conditions(where) }
    for await (const keys of inDocumentOrder(index, keyPages(this.data, query))) yield targetsOf(index, keys)
  }

  async countRows(where?: FindOptionsWhere<ObjectLiteral>[]): Promise<number> {
    const table = sql`${quotedTable(this.metadata)} ${quotedAlias(this.context.dataSource, 'e')}`
    const [row] = await this.data.query(
      sql`SELECT COUNT(*) AS total FROM ${table}${whereAll(this.conditions(where))}`,
    )
    return Number(row.total)
  }

  /** Each batch is a transaction of its own, so a run that is killed leaves only whole documents. */
  async sync(
    index: IndexDefinition,
    pages: AsyncIterable<Targets> | Iterable<Targets>,
    mode: SyncMode,
    onBatch: (outcome: SyncOutcome, batch: Targets) => unknown,
  ): Promise<void> {
    const { context, runner, visibility } = this
    // If nearly all rows of the last batch were new to the index, those of the next probably are too.
    let isFilling = false
    const syncBatch = async (batch: Targets): Promise<SyncOutcome> => {
      const outcome = await withRunner(context, runner, async (own) => {
        const result = await inIndexTransaction(context, own, visibility, (connections) =>
          isFilling && mayAddInRebuild(connections, index)
            ? addDocuments(connections, index, batch, 'rebuild')
            : syncDocuments(connections, index, batch, mode),
        )
        if (mode !== 'check') await compactWhatIsDue(context, own, visibility, BULK_PATIENCE)
        return result
      })
      this.failures.add(index, outcome.failures)
      isFilling = mode === 'rebuild' && !runner && outcome.missing > 0.9 * batch.size
      // One report at a time, although batches overlap.
      await exclusively(onBatch, () => Promise.resolve(onBatch(outcome, batch)))
      // SQLite's driver never yields to the event loop by itself.
      await new Promise(setImmediate)
      return outcome
    }
    // One batch is analysed while the server writes another.
    await inBatches(pages, syncBatch, {
      ...BULK_BATCH,
      lanes: runner || context.dialect.hasSingleConnection ? 1 : 2,
    })
  }

  /** The documents that damaged lists lack or wrongly have. With `repair`, the lists are mended. */
  audit(index: IndexDefinition, repair: boolean): Promise<Set<Int64>> {
    return auditLists(transactOn(this.context, this.runner, this.visibility), index, repair)
  }

  /**
   * Erases what is left of deleted words: in the deltas, in the lists of the `swept` indexes, and in the queue entries
   * of the `rebuilt` ones. After many changes, it also refreshes the planner's statistics.
   */
  async finish(
    changed: number,
    swept: readonly IndexDefinition[],
    rebuilt: readonly IndexDefinition[] = [],
  ): Promise<void> {
    const { context, runner } = this
    const indexes = rebuilt.filter((index) => !hidesAnyOf(this.visibility, index))
    const tidy = async (given: QueryRunner | undefined, visibility: Visibility): Promise<void> => {
      if (indexes.length > 0) await drain(context, given, { indexes }, { visibility })
      const transact = transactOn(context, given, visibility)
      for (const { id } of context.indexes) await compact(transact, id)
      for (const { id } of swept) await sweep(transact, id)
    }
    if (runner?.isTransactionActive)
      return withRunner(context, runner, async (own) => this.afterCommit?.(own, tidy))
    await tidy(runner, this.visibility)
    if (changed < 1000) return
    await withRunner(context, runner, (own) =>
      withIndexRunner(context, own, async ({ connection, tables }) => {
        const statements = Object.values(tables).flatMap(({ name }) => connection.dialect.afterBulkLoad(name))
        for (const statement of statements) await connection.query(statement)
      }),
    )
  }

  private conditions(where: FindOptionsWhere<ObjectLiteral>[] | undefined): Sql[] {
    const { metadata } = this
    if (where === undefined && metadata.tableType !== 'entity-child') return []
    assertDefined(where ?? [], 'where')
    for (const [name, condition] of (where ?? []).flatMap(Object.entries<unknown>))
      assertNarrows(metadata, name, condition)
    const builder = entityBuilder(this.context.dataSource.manager, metadata)
    if (where) builder.setFindOptions({ where: copyCondition(where), loadEagerRelations: false })
    return [selectedBy(builder, metadata)(metadata.primaryColumns.map((column) => quotedColumn(column, 'e')))]
  }
}
