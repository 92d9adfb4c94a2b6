import { setTimeout as sleep } from 'node:timers/promises'
import type { QueryRunner, ReplicationMode } from 'typeorm'
import { Connection } from '../../dialects/connection'
import { isInTransaction, rollBackQuietly, withTrueDepth } from '../../typeorm/transaction-state'
import { detached } from '../../util/async-variable'
import { exclusively } from '../../util/reentrant-lock'
import type { SearchContext } from '../search-context'
import { sharedRunnerOf, type SharedRunner } from './shared-runner'

const FIRST_BACKOFF_MS = 25

/** Runs `work` with the caller's runner, or with a new one. No other work of the library uses that runner meanwhile. */
export async function withRunner<Result>(
  context: SearchContext,
  given: QueryRunner | undefined,
  work: (runner: QueryRunner) => Promise<Result>,
  mode: ReplicationMode = 'master',
): Promise<Result> {
  const runner = given ?? context.dataSource.createQueryRunner(mode)
  if (context.dialect.hasSingleConnection) return sharedRunnerOf(runner).step(() => work(runner))
  if (given) return exclusively(runner, () => work(runner))
  try {
    return await work(runner)
  } finally {
    await runner.release()
  }
}

/** The runner that all callers share, where the database has one connection. */
export function sharedRunnerIn({ dialect, dataSource }: SearchContext): SharedRunner | undefined {
  return dialect.hasSingleConnection ? sharedRunnerOf(dataSource.createQueryRunner()) : undefined
}

/** Runs upkeep, which joins no transaction but that of its caller. */
export function asUpkeep<Result>(
  context: SearchContext,
  given: QueryRunner | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  return sharedRunnerIn(context)?.upkeep(given, work) ?? work()
}

/** Runs upkeep that belongs to no caller, and so must not inherit the caller's transaction and locks. */
export function inBackground<Result>(context: SearchContext, work: () => Promise<Result>): Promise<Result> {
  return detached(() => sharedRunnerIn(context)?.background(work) ?? work())
}

/** Runs `work`, which only reads, in a new transaction whose statements all see the same commits. */
export function inSnapshotTransaction<Result>(
  { dialect }: SearchContext,
  runner: QueryRunner,
  work: () => Promise<Result>,
): Promise<Result> {
  return withTrueDepth(runner, async () => {
    try {
      await runner.startTransaction(dialect.transactions.snapshotIsolation)
      const result = await work()
      await runner.commitTransaction()
      return result
    } catch (error) {
      if (runner.isTransactionActive) await rollBackQuietly(runner)
      throw error
    }
  })
}

/**
 * Runs `work` in the runner's transaction, or else in a new one that is tried again after a deadlock.
 * The caller's own is never retried: MySQL has rolled all of it back by then.
 */
export async function inTransaction<Result>(
  context: SearchContext,
  runner: QueryRunner,
  work: () => Promise<Result>,
  isolation = context.dialect.transactions.statementIsolation,
): Promise<Result> {
  const { dialect, tables } = context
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
  // The connection may come from the pool with a transaction open.
  if (!runner.isReleased) await runner.connect()
  if (isInTransaction(runner)) return write()
  return withTrueDepth(runner, () => inNewTransaction(context, runner, write, isolation))
}

async function inNewTransaction<Result>(
  { dialect, settings }: SearchContext,
  runner: QueryRunner,
  write: () => Promise<Result>,
  isolation: 'READ COMMITTED' | undefined,
): Promise<Result> {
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
