import type { QueryRunner } from 'typeorm'
import { entryOf } from '../util/collections'

/** A transaction that some statement has begun, whoever sent it. */
export class OpenTransaction {
  readonly ended: Promise<void>
  wasUndone = false
  private resolve!: () => void

  constructor(readonly isSavepoint: boolean) {
    this.ended = new Promise((resolve) => (this.resolve = resolve))
  }

  end(wasUndone: boolean): void {
    this.wasUndone = wasUndone
    this.resolve()
  }
}

/** What the statements so far have made of a connection. TypeORM knows only of the transactions that it began. */
export interface ConnectionState {
  open?: OpenTransaction
  /** If not, every statement is inside a transaction. */
  autocommits: boolean
}

const states = new WeakMap<object, ConnectionState>()
/** The runners whose transaction is over, although TypeORM may still count it. */
const cutShort = new WeakSet<QueryRunner>()

/** A pool hands a connection on as it is. So the state belongs to the connection, once the runner has one. */
export function connectionStateOf(runner: QueryRunner): ConnectionState {
  const { databaseConnection } = runner as { databaseConnection?: object | null }
  return entryOf(states, databaseConnection ?? runner, () => ({ autocommits: true }))
}

/** Whether the runner's next statement is part of a transaction, be that TypeORM's or one begun in raw SQL. */
export function isInTransaction(runner: QueryRunner): boolean {
  const { open, autocommits } = connectionStateOf(runner)
  return open !== undefined || !autocommits || (runner.isTransactionActive && !cutShort.has(runner))
}

/** TypeORM is about to begin a transaction. */
export function noteStart(runner: QueryRunner): void {
  cutShort.delete(runner)
}

export function noteEnd(runner: QueryRunner, wasUndone: boolean): void {
  const state = connectionStateOf(runner)
  state.open?.end(wasUndone)
  state.open = undefined
  cutShort.add(runner)
}

function counterOf(runner: QueryRunner): { transactionDepth: number; isTransactionActive: boolean } {
  return runner as QueryRunner & { transactionDepth: number }
}

/** How many transactions and savepoints TypeORM has open on the runner. */
export function transactionDepthOf(runner: QueryRunner): number {
  return counterOf(runner).transactionDepth
}

/** The name of the savepoint that TypeORM set for the innermost nested transaction, if there is one. */
export function openSavepointOf(runner: QueryRunner): string | undefined {
  const depth = transactionDepthOf(runner)
  return depth > 1 ? `typeorm_${depth - 1}` : undefined
}

/**
 * For a savepoint whose release was refused. TypeORM 0.3.20 has stopped counting it by then, and its rollback
 * would undo the transaction around it.
 */
export function keepSavepointCounted(runner: QueryRunner, name: string): void {
  if (name === `typeorm_${transactionDepthOf(runner)}`) counterOf(runner).transactionDepth++
}

/** After a BEGIN that failed, TypeORM counts its rollback all the same, and could never begin again. */
export function mendNegativeDepth(runner: QueryRunner): void {
  if (transactionDepthOf(runner) < 0) counterOf(runner).transactionDepth = 0
}

/**
 * Lets `work` use TypeORM's transactions where TypeORM is wrong about the connection. It does not count a transaction
 * that raw SQL began. It still counts one that raw SQL ended, and on SQL Server one whose commit hook is running.
 */
export async function withTrueDepth<Result>(
  runner: QueryRunner,
  work: () => Promise<Result>,
): Promise<Result> {
  const counter = counterOf(runner)
  const { transactionDepth, isTransactionActive } = counter
  const isOpen = isInTransaction(runner)
  if (isTransactionActive === isOpen && (isOpen || transactionDepth === 0)) return work()
  Object.assign(counter, { isTransactionActive: isOpen, transactionDepth: Number(isOpen) })
  try {
    return await work()
  } finally {
    Object.assign(counter, { transactionDepth, isTransactionActive })
  }
}

/**
 * Rolls back, and never throws. A database may have ended the transaction by itself, as SQL Server does for a deadlock.
 * It then refuses the rollback, and TypeORM would take the transaction for open ever after.
 */
export async function rollBackQuietly(runner: QueryRunner): Promise<void> {
  try {
    await runner.rollbackTransaction()
  } catch (error) {
    const wasAborted = (error as { code?: string }).code === 'EABORT'
    if (wasAborted) Object.assign(runner, { databaseConnection: null })
    if (wasAborted || !isInTransaction(runner))
      Object.assign(runner, { isTransactionActive: false, transactionDepth: 0 })
  }
}
