import type { QueryRunner } from 'typeorm'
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

/** How a database's SQL opens and ends transactions. */
export interface TransactionDialect {
  readonly syntax: SqlSyntax
  /** A savepoint outside a transaction begins one, and its release commits that. */
  readonly savepointBegins: boolean
  /** A COMMIT that fails leaves the transaction open. */
  readonly survivesFailedCommit: boolean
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
}
