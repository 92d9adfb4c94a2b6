import type { EntityMetadata, QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import type { SearchContext } from '../indexing/search-context'
import type { SharedRunner } from '../indexing/sync/shared-runner'
import { inTransaction, sharedRunnerIn, withRunner } from '../indexing/sync/transactions'
import type { ChangeStatement } from '../typeorm/change-statement'
import type { EmbeddingStatement } from '../typeorm/embedding-statement'
import type { InsertStatement } from '../typeorm/insert-statement'
import { FollowedWrites } from './followed-writes'
import { PendingTouches } from './pending-touches'
import { RawWrites } from './raw-writes'
import { runChange } from './run-change'
import { runEmbedding, tablesWrittenBy } from './run-embedding'
import { runInsert } from './run-insert'
import { TouchRecorder } from './touch-recorder'
import { watchStatements } from './watch-statements'
import { WatchedTables } from './watched-tables'
import { isSyncPaused } from './without-search-sync'

/** Sees each write of one DataSource before it runs. A write that concerns no index passes through unchanged. */
export class WriteInterceptor {
  readonly raw: RawWrites
  private readonly watched: WatchedTables
  private readonly followed: FollowedWrites
  private readonly shared: SharedRunner | undefined

  constructor(private readonly context: SearchContext) {
    this.watched = new WatchedTables(context)
    this.followed = new FollowedWrites(context, this.watched)
    this.raw = new RawWrites(context, this.watched)
    watchStatements(context.dataSource)
    this.shared = sharedRunnerIn(context)
  }

  async insert(statement: InsertStatement): Promise<unknown> {
    const { metadata: table, overwritten = [] } = statement
    const assignments = new Map(overwritten.map((column) => [column.databaseName, undefined]))
    const matters =
      this.watched.watchesOn({ table, assignments: undefined }).length > 0 ||
      this.watched.matters({ table, assignments })
    if (!matters || statement.isEmpty || isSyncPaused())
      return this.inTurn(statement.runner, () => statement.execute())
    statement.rewrite = this.followed.markOfInsert({ table, assignments })
    const restoreValues = statement.rememberValues()
    return this.record(statement.runner, (recorder) => {
      restoreValues()
      return runInsert(statement, recorder)
    })
  }

  async change(statement: ChangeStatement): Promise<unknown> {
    const { metadata: table } = statement
    const change = this.watched.reaches(table) &&
      !isSyncPaused() && { table, assignments: statement.assignments() }
    if (!change || !this.watched.matters(change))
      return this.inTurn(statement.runner, () => statement.execute())
    statement.rewrite = this.followed.markOf(change)
    if (!change.assignments) this.followed.noteDelete(table)
    return this.record(statement.runner, (recorder) => runChange(statement, change, recorder))
  }

  clear(
    table: EntityMetadata,
    given: QueryRunner | undefined,
    clear: (runner: QueryRunner) => Promise<unknown>,
  ): Promise<unknown> {
    const { context } = this
    return this.withRunnerInTurn(given, async (runner) => {
      if (!this.watched.reaches(table) || isSyncPaused()) return clear(runner)
      this.followed.noteDelete(table)
      const { transactions, shards } = context.dialect
      const { truncateCommits } = transactions
      const truncate = (): Promise<unknown> => this.followed.clearing(runner, table, () => clear(runner))
      if (truncateCommits) await truncate()
      return this.record(runner, async (recorder) => {
        if (shards) await recorder.connection.query(shards.beforeTruncate)
        if (!truncateCommits) await truncate()
        await recorder.unknownRowsWritten(table)
      })
    })
  }

  /** SQLite has one connection. There, a write waits until the transactions of others have ended. */
  inTurn(given: QueryRunner | undefined, write: () => Promise<unknown>): Promise<unknown> {
    return this.shared?.write(given, write) ?? write()
  }

  transaction(given: QueryRunner | undefined, transact: () => Promise<unknown>): Promise<unknown> {
    return this.shared?.transaction(given, transact) ?? transact()
  }

  async embedding(statement: EmbeddingStatement): Promise<unknown> {
    const tables = isSyncPaused() ? [] : tablesWrittenBy(statement, this.watched)
    if (tables.length === 0) return this.inTurn(statement.runner, () => statement.execute(statement.runner))
    return this.record(statement.runner, (recorder) =>
      runEmbedding(statement, tables, recorder, this.followed.markOfAll(tables)),
    )
  }

  private withRunnerInTurn(
    given: QueryRunner | undefined,
    write: (runner: QueryRunner) => Promise<unknown>,
  ): Promise<unknown> {
    return this.inTurn(given, () => withRunner(this.context, given, write))
  }

  private record(
    given: QueryRunner | undefined,
    write: (recorder: TouchRecorder) => Promise<unknown>,
  ): Promise<unknown> {
    const { context } = this
    return this.withRunnerInTurn(given, (runner) =>
      inTransaction(context, runner, async () => {
        const pending = PendingTouches.open(context, runner)
        const recorder = new TouchRecorder(new Connection(runner), this.watched, pending)
        return pending.during(async () => {
          const result = await write(recorder)
          await this.followed.forget(recorder.connection, recorder.recorded)
          return result
        })
      }),
    )
  }
}
