import { setTimeout as sleep } from 'node:timers/promises'
import type { QueryRunner, ReplicationMode } from 'typeorm'
import { Connection } from '../../dialects/connection'
import { serverDialectOf } from '../../dialects/dialect-for'
import { exclusively } from '../../util/reentrant-lock'
import { rollBackQuietly } from '../../typeorm/transaction-state'
import type { SearchContext } from '../search-context'

const FIRST_BACKOFF_MS = 25

/** Runs `work` with the caller's runner, or with a new one. No other work of the library uses that runner meanwhile. */
export async function withRunner<Result>(
  context: SearchContext,
  given: QueryRunner | undefined,
  work: (runner: QueryRunner) => Promise<Result>,
  mode: ReplicationMode = 'master',
): Promise<Result> {
  const runner = given ?? context.dataSource.createQueryRunner(mode)
  if (given || context.dialect.hasSingleConnection) return exclusively(runner, () => work(runner))
  try {
    return await work(runner)
  } finally {
    await runner.release()
  }
}

/**
 * Runs `work` in the runner's transaction, or else in a new one that is tried again after a deadlock.
 * The caller's own is never retried: MySQL has rolled all of it back by then.
 */
export async function inTransaction<Result>(
  context: SearchContext,
  runner: QueryRunner,
  work: () => Promise<Result>,
  isolation = serverDialectOf(context.dataSource).statementIsolation,
): Promise<Result> {
  const { dialect, settings, tables } = context
  const write = async (): Promise<Result> => {
    try {
      if (dialect.awaitWriteAccess)
        await new Connection(runner).query(dialect.awaitWriteAccess(tables.queue.name))
    } catch (error) {
      // `work` may only read. If not, its first write reports this.
      if (dialect.classify(error) !== 'read-only') throw error
    }
    return work()
  }
  if (runner.isTransactionActive) return write()
  for (let attempt = 1; ; attempt++) {
    try {
      await runner.startTransaction(isolation)
      const result = await write()
      await runner.commitTransaction()
      return result
    } catch (error) {
      // What fails after the commit, such as a subscriber, must not repeat the write.
      if (!runner.isTransactionActive) throw error
      // The first error is the one to report.
      await rollBackQuietly(runner)
      const mayRetry = attempt < settings.transactionAttempts && !runner.isTransactionActive
      if (!mayRetry || dialect.classify(error) !== 'retryable') throw error
    }
    await sleep(FIRST_BACKOFF_MS * 2 ** Math.min(attempt - 1, 6) * (0.5 + Math.random()))
  }
}
