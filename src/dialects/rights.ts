import type { EntityMetadata } from 'typeorm'
import type { Sql } from '../sql/sql'
import type { SendQuery } from './send-query'

/**
 * A statement that selects `currentRole` under this name tells the connection its role. Once a statement has failed,
 * PostgreSQL answers nothing more in that transaction, so an error could not name the role otherwise.
 */
export const ROLE_COLUMN = 'search_role'

/** What the database refused. */
export type Denial =
  { lacks: 'table'; table: EntityMetadata } | { lacks: 'schema'; schema: string } | { lacks: 'policy' }

/** For a database that has roles. */
export interface RightsDialect {
  /** The connection's role, as GRANT spells it. */
  readonly currentRole: Sql
  /** Where row-level security can apply to the library's own tables. */
  readonly policies?: {
    /** A condition that holds if it applies to any of `tables`. */
    applyToAny(tables: readonly EntityMetadata[]): Sql
    hideRowsOf(query: SendQuery, table: EntityMetadata): Promise<boolean>
  }
  /** Undefined unless `error` says that the role may not use one of `tables`. */
  denialIn(error: unknown, tables: readonly EntityMetadata[]): Denial | undefined
  /** Takes back what a new table may have granted by default to roles that anyone can assume. */
  revokePublic?(query: SendQuery, table: EntityMetadata): Promise<void>
}

/** The denial of the table that an error's message names. */
export function tableDenial(
  tables: readonly EntityMetadata[],
  isNamed: (tableName: string) => boolean,
): Denial | undefined {
  const table = tables.find(({ tableName }) => isNamed(tableName))
  return table && { lacks: 'table', table }
}
