import type { SqlSyntax } from '../../sql/sql-text'
import type { HostedExpressions } from '../../typeorm/builder-expressions'

/**
 * How an UPDATE reads a second table:
 * - `from`: `UPDATE a SET ... FROM b`
 * - `tables`: `UPDATE a, b SET ...`
 * - `subquery`: `UPDATE a SET x = (SELECT ... FROM b)`
 */
export type JoinedUpdate = 'from' | 'tables' | 'subquery'

/** How a database's writes differ. */
export interface WriteDialect {
  syntax: SqlSyntax
  joinedUpdate: JoinedUpdate
  /** Whether an UPDATE takes ORDER BY and LIMIT. */
  hasOrderedUpdates: boolean
  /** Whether an UPDATE or DELETE of an expression changes the table that the expression reads. */
  writesThroughExpressions: boolean
  /** Whether a write may read its own table only from a derived table that cannot be merged into it. */
  needsUnmergedSelection: boolean
  /** Wraps an INSERT that gives values for an auto-increment column, where that needs permission. */
  insertingGeneratedKeys?(insert: string, table: string): string
}

/** What the builders of this folder need of a set of expressions. */
export interface ExpressionHost extends HostedExpressions {
  readonly dialect: WriteDialect
}

/** Runs `work`, which must be synchronous, while `owner` has other values. */
export function whileChanged<Owner extends object, Result>(
  owner: Owner,
  changes: Partial<Owner>,
  work: () => Result,
): Result {
  const before = Object.fromEntries(Object.keys(changes).map((key) => [key, owner[key as keyof Owner]]))
  Object.assign(owner, changes)
  try {
    return work()
  } finally {
    Object.assign(owner, before)
  }
}
