import type { QueryRunner } from 'typeorm'
import type { Sql } from '../sql/sql'
import type { SqlSyntax, SqlText } from '../sql/sql-text'

/** What one statement does to the connection's transaction. */
export type TransactionStep =
  | { kind: 'begin' | 'commit' | 'rollback' }
  | { kind: 'savepoint' | 'release' | 'rollback-to'; name: string }
  /** It may commit or begin one without saying so. */
  | { kind: 'unknown'; setsAutocommit: boolean }

/** What a query resolved or rejected with. */
export type Outcome = { result: unknown } | { error: unknown }

/** What the database itself says of a connection. */
export interface ConnectionStatus {
  isOpen: boolean
  autocommits?: boolean
}

/** How a database's transactions begin, end and see each other. */
export interface TransactionDialect {
  readonly syntax: SqlSyntax
  /** A savepoint outside a transaction begins one, and its release commits that. */
  readonly savepointBegins: boolean
  /** A COMMIT that fails leaves the transaction open. */
  readonly survivesFailedCommit: boolean
  /**
   * Where a transaction by default reads the snapshot of its first read, even of rows that it has locked since: the
   * clause by which a SELECT reads them as they are now.
   */
  readonly latestRead?: string
  /** `clear()` ends the transaction that it runs in. */
  readonly truncateCommits: boolean
  /** After a failed statement, a transaction can only be rolled back. */
  readonly failureAbortsTransaction: boolean
  /** A savepoint is released by a statement. Where it is not, only TypeORM's commit event shows its end. */
  readonly releasesSavepoints: boolean
  /** For a transaction whose reads all see one snapshot and lock nothing, where every database of this kind has those. */
  readonly snapshotIsolation?: 'REPEATABLE READ' | 'SERIALIZABLE'
  /** For a transaction around one statement of the user's, which must not fail where that alone would not. */
  readonly statementIsolation?: 'READ COMMITTED'

  /** The steps of those statements in `text` that the driver runs. */
  stepsOf(text: SqlText): TransactionStep[]
  /**
   * Asks the database where the steps do not tell: after an unknown one, or after a failure. Undefined if the query
   * cannot have changed anything.
   */
  statusAfter(
    runner: QueryRunner,
    steps: readonly TransactionStep[],
    outcome: Outcome,
  ): Promise<ConnectionStatus | undefined>
  /** Whether `error` says that the transaction had failed before, so that its COMMIT will roll it back. */
  hadFailed?(error: unknown): boolean
  /** Has the server end this transaction, and free its locks, if the client sends nothing for that long. */
  limitIdleTime?(milliseconds: number): Sql
}
