import type { EntityMetadata, QueryRunner } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import { Connection } from '../dialects/connection'
import { requestComparisons, thinOutRequests, type Comparisons } from '../indexing/queue/comparison-requests'
import type { SearchContext } from '../indexing/search-context'
import { OWN_ROWS } from '../indexing/sync/routes'
import { inTransaction } from '../indexing/sync/transactions'
import { sql } from '../sql/sql'
import { changesByItself } from '../typeorm/change-statement'
import { isEntityWrite } from '../typeorm/entity-writes'
import type { ForeignKeyMetadata } from '../typeorm/metadata'
import { isInTransaction } from '../typeorm/transaction-state'
import { groupBy } from '../util/collections'
import { orderedId } from '../util/ordered-id'
import { exclusively } from '../util/reentrant-lock'
import { reportError } from '../util/report'
import { PendingTouches } from './pending-touches'
import type { TableChange, WatchedTables } from './watched-tables'
import { isSyncPaused } from './without-search-sync'
import { writtenTables, type TableWrite } from './written-tables'

/** Most queries are told from a write by these, without being cut into tokens. */
const MAY_WRITE =
  /\b(INSERT|(?<!FOR |KEY )UPDATE|DELETE|REPLACE|MERGE|TRUNCATE|COPY|LOAD|RENAME|ALTER|CALL|EXEC|EXECUTE|DO)\b/i
const MAY_TRUNCATE = /\b(TRUNCATE|RENAME|PARTITION)\b/i
const MOVES_PARTITION = /\b(ATTACH|DETACH)\s+PARTITION\b/i
const HAS_EXPRESSIONS = /^\s*(\/\*.*?\*\/\s*)?WITH\b/is
/** An insert may be megabytes long, and only its start and its end say what it does. */
const LONG_INSERT = /^(\s*INSERT\s+INTO\s[^;'(]{1,500})\([^;]{5000,}$/i
/** One in this many transactions thins out the requests that have piled up. */
const THINNING_ODDS = 16

/**
 * Follows the raw writes that no trigger notes. Their rows are unknown, so each asks for a comparison of the index with
 * the table. The next search or the worker makes one comparison for all of them.
 */
export class RawWrites {
  /** The entities of all tables that can matter to an index, by the table's name in lower case. */
  private readonly tables: Map<string, EntityMetadata[]>
  /** The name under which each open transaction has made its requests. */
  private readonly requesters = new WeakMap<PendingTouches, string>()
  private hasSeenQueue = false

  constructor(
    private readonly context: SearchContext,
    private readonly watched: WatchedTables,
  ) {
    const reaching = context.dataSource.entityMetadatas.filter((table) => watched.reaches(table))
    this.tables = groupBy(reaching, ({ tableName }) => tableName.toLowerCase())
  }

  /** Sends any query of a runner. */
  around(
    runner: QueryRunner,
    text: string,
    parameters: unknown,
    query: () => Promise<unknown>,
  ): Promise<unknown> {
    const { context } = this
    const { truncateCommits, syntax } = context.dialect.transactions
    const isCompared = (index: IndexDefinition): boolean =>
      context.capture.followingOf(index) === 'comparison'
    // A change of the schema fires no trigger, and on MySQL TRUNCATE is one.
    const mayMatter = context.indexes.some(isCompared)
      ? MAY_WRITE.test(text)
      : context.settings.capture && (truncateCommits ? MAY_TRUNCATE : MOVES_PARTITION).test(text)
    if (!mayMatter || runner.isReleased || isSyncPaused()) return query()
    const isFollowed = isEntityWrite(parameters)
    if (isFollowed && !HAS_EXPRESSIONS.test(text)) return query()

    const { writes, runsCode, isPlain } = writtenTables(shortened(text), syntax)
    const comparisons: Comparisons = new Map()
    const emptied = new Set(writes.flatMap(({ kind, table }) => (kind === 'truncate' ? table : [])))
    for (const write of writes.filter(({ isNested }) => isNested || !isFollowed)) {
      for (const [index, mayAdd] of this.indexesChangedBy(write)) {
        if (isCompared(index) || emptied.has(write.table))
          comparisons.set(index, mayAdd || comparisons.get(index) === true)
      }
    }
    if (runsCode) for (const index of context.indexes.filter(isCompared)) comparisons.set(index, true)
    if (comparisons.size === 0) return query()
    if (!isPlain) return this.thenRequest(runner, query, comparisons, false)
    const write = (): Promise<unknown> => this.thenRequest(runner, query, comparisons, true)
    return isInTransaction(runner)
      ? write()
      : exclusively(runner, () => inTransaction(context, runner, write))
  }

  /** The query is sent at once, so that it keeps its place among the runner's. A commit waits for the request. */
  private thenRequest(
    runner: QueryRunner,
    query: () => Promise<unknown>,
    comparisons: Comparisons,
    isPlain: boolean,
  ): Promise<unknown> {
    const outcome = Promise.allSettled([query()])
    return exclusively(runner, async () => {
      const [settled] = await outcome
      const request = (): Promise<void> => this.request(runner, comparisons, isPlain)
      if (settled.status === 'rejected') {
        // A procedure, or one of several statements, may have written before it failed.
        if (!isPlain) await request().catch(() => undefined)
        throw settled.reason
      }
      // Outside a transaction the write is stored already, and must not look as if it had failed.
      await (isInTransaction(runner) ? request() : request().catch(reportUnfollowed))
      return settled.value
    })
  }

  private async request(runner: QueryRunner, comparisons: Comparisons, isPlain: boolean): Promise<void> {
    const { context } = this
    const connection = new Connection(runner)
    // The request may fail harmlessly. Before the first migration there is no index to compare, and a role that calls
    // a procedure may have no right to write.
    const isHarmless = (error: unknown): boolean =>
      (error as { code?: string }).code === 'MIGRATION_NOT_RUN' ||
      (!isPlain && context.dialect.classify(error) === 'read-only')
    const needsSavepoint =
      context.dialect.transactions.failureAbortsTransaction && !(isPlain && this.hasSeenQueue)
    await inTransaction(context, runner, async () => {
      const pending = PendingTouches.open(context, runner)
      const earlier = this.requesters.get(pending)
      const requester = earlier ?? orderedId()
      this.requesters.set(pending, requester)
      if (needsSavepoint) await connection.query(sql`SAVEPOINT search_request`)
      try {
        await requestComparisons(context, connection, comparisons, requester, earlier !== undefined)
        this.hasSeenQueue = true
        if (!earlier && Math.random() * THINNING_ODDS < 1) await pending.afterCommit(thinOutRequests)
      } catch (error) {
        if (!isHarmless(error) || (context.dialect.transactions.failureAbortsTransaction && !needsSavepoint))
          throw error
        if (needsSavepoint) await connection.query(sql`ROLLBACK TO SAVEPOINT search_request`)
      }
      if (needsSavepoint) await connection.query(sql`RELEASE SAVEPOINT search_request`)
    })
  }

  /**
   * The indexes that the write may change, each with whether it may add a document. An index may come more than once.
   */
  private *indexesChangedBy({
    kind,
    table: name,
    columns,
  }: TableWrite): Generator<[IndexDefinition, boolean]> {
    for (const table of this.tables.get(name) ?? []) {
      const assigning = (isSet: (name: string) => boolean): TableChange => {
        const set = table.columns.filter((one) => isSet(one.databaseName) || changesByItself(one))
        return { table, assignments: new Map(set.map(({ databaseName }) => [databaseName, undefined])) }
      }
      const removal = { table, assignments: undefined }
      if (kind === 'insert' || kind === 'upsert') {
        for (const { row } of this.watched.watchesOn(removal))
          yield [row.index, row.id === OWN_ROWS || hasCondition(row.index)]
      }
      if (kind === 'update') yield* this.reachedBy(assigning((column) => columns!.has(column.toLowerCase())))
      if (kind === 'upsert') yield* this.reachedBy(assigning(() => true))
      if (kind === 'upsert' || kind === 'delete') yield* this.reachedBy(removal)
      // With CASCADE it empties every table that refers to this one, whatever its foreign key says.
      if (kind === 'truncate')
        for (const index of this.watched.indexesReaching(table)) yield [index, hasCondition(index)]
    }
  }

  private *reachedBy(
    change: TableChange,
    seen = new Set<ForeignKeyMetadata>(),
  ): Generator<[IndexDefinition, boolean]> {
    for (const { row } of this.watched.watchesOn(change)) {
      const { primaryColumns, discriminatorColumn } = row.index.metadata
      const renames = [...primaryColumns, discriminatorColumn].some(
        (column) => column && change.assignments?.has(column.databaseName),
      )
      const onlyRemoves = row.id === OWN_ROWS && !change.assignments
      yield [row.index, (row.id === OWN_ROWS && renames) || (!onlyRemoves && hasCondition(row.index))]
    }
    for (const cascade of this.watched.cascadesOf(change, seen))
      yield* this.reachedBy(cascade, new Set([...seen, cascade.foreignKey]))
  }
}

/** With `when`, a change of any value that the index reads may let a row in. */
function hasCondition(index: IndexDefinition): boolean {
  return index.options.when !== undefined
}

function shortened(text: string): string {
  const start = /\b(UPDATE|OUTPUT|EXEC|EXECUTE|DELETE|MERGE|TRUNCATE)\b/i.test(text)
    ? undefined
    : LONG_INSERT.exec(text)?.[1]
  return start ?? text
}

function reportUnfollowed(error: unknown): void {
  reportError(
    `A raw write was stored, but could not be noted for the index (${String(error)}). ` +
      'A worker or verifyIndex({ repair: true }) catches up.',
  )
}
