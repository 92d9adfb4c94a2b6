import type { EntityMetadata, QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import type { SearchContext } from '../indexing/search-context'
import { inTransaction, withRunner } from '../indexing/sync/transactions'
import type { ChangeStatement } from '../typeorm/change-statement'
import type { EmbeddingStatement } from '../typeorm/embedding-statement'
import type { InsertStatement } from '../typeorm/insert-statement'
import { wrap } from '../typeorm/interception'
import { exclusively } from '../util/reentrant-lock'
import { PendingTouches } from './pending-touches'
import { runChange } from './run-change'
import { runEmbedding, tablesWrittenBy } from './run-embedding'
import { runInsert } from './run-insert'
import { TouchRecorder } from './touch-recorder'
import { WatchedTables } from './watched-tables'
import { isSyncPaused } from './without-search-sync'

/** Sees each write of one DataSource before it runs. A write that concerns no index passes through unchanged. */
export class WriteInterceptor {
  private readonly watched: WatchedTables
  private readonly sharedRunner: QueryRunner | undefined

  constructor(private readonly context: SearchContext) {
    this.watched = new WatchedTables(context)
    if (!context.dialect.hasSingleConnection) return
    this.sharedRunner = context.dataSource.createQueryRunner()
    for (const method of ['startTransaction', 'commitTransaction', 'rollbackTransaction']) {
      wrap(this.sharedRunner, method, (_, original) => this.inTurn(original))
    }
  }

  async insert(statement: InsertStatement): Promise<unknown> {
    const { metadata: table, overwritten = [] } = statement
    const assignments = new Map(overwritten.map((column) => [column.databaseName, undefined]))
    const matters =
      this.watched.watchesOn({ table, assignments: undefined }).length > 0 ||
      this.watched.matters({ table, assignments })
    if (!matters || statement.isEmpty || isSyncPaused()) return this.inTurn(() => statement.execute())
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
    if (!change || !this.watched.matters(change)) return this.inTurn(() => statement.execute())
    return this.record(statement.runner, (recorder) => runChange(statement, change, recorder))
  }

  clear(
    table: EntityMetadata,
    given: QueryRunner | undefined,
    clear: (runner: QueryRunner) => Promise<unknown>,
  ): Promise<unknown> {
    const { context } = this
    return withRunner(context, given, async (runner) => {
      if (!this.watched.reaches(table) || isSyncPaused()) return clear(runner)
      const { truncateCommits } = context.dialect
      if (truncateCommits) await clear(runner)
      return this.record(runner, async (recorder) => {
        if (!truncateCommits) await clear(runner)
        await recorder.unknownRowsWritten(table)
      })
    })
  }

  /**
   * SQLite has one connection. There, `work` waits until the library's own transactions have ended, so that it does
   * not run inside one.
   */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.sharedRunner ? exclusively(this.sharedRunner, work) : work()
  }

  async embedding(statement: EmbeddingStatement): Promise<unknown> {
    const tables = isSyncPaused() ? [] : tablesWrittenBy(statement, this.watched)
    if (tables.length === 0) return this.inTurn(() => statement.execute(statement.runner))
    return this.record(statement.runner, (recorder) => runEmbedding(statement, tables, recorder))
  }

  private record(
    given: QueryRunner | undefined,
    write: (recorder: TouchRecorder) => Promise<unknown>,
  ): Promise<unknown> {
    const { context } = this
    return withRunner(context, given, (runner) =>
      inTransaction(context, runner, async () => {
        const pending = PendingTouches.open(context, runner)
        return pending.during(() => write(new TouchRecorder(new Connection(runner), this.watched, pending)))
      }),
    )
  }
}
