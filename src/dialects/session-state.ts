import type { EntityMetadata } from 'typeorm'
import type { Sql } from '../sql/sql'
import type { SqlText } from '../sql/sql-text'
import type { SendQuery } from './send-query'

/** What a connection's settings, such as its role and search path, make of the same statement. */
export interface SessionState {
  /** Identifies the set of the library's tables that unqualified names lead to. Each schema may have one. */
  tableSet: string
  /** The paths of the tables of which row-level security may hide rows. */
  restricted: readonly string[]
  /**
   * Under a `snapshot`, a transaction fails on a row that another has changed since it began. When `serializable`,
   * it may also fail for having read near what another writes.
   */
  isolation: 'latest' | 'snapshot' | 'serializable'
  /** The settings behind all that, by name. */
  settings: Settings
}

export type Settings = readonly (readonly [name: string, value: string])[]

/** What the connection can learn of a table's rows. */
export interface Access {
  /** A locking read finds the same rows as a plain one. */
  mayLock: boolean
  hidesRows: boolean
}

/** For a database on which an application changes such settings between and inside transactions. */
export interface SessionDialect {
  /** If an application's statement may change those settings, returns the text in which their names may occur. */
  changeIn(query: SqlText, parameters: unknown): string | undefined
  /**
   * `own` is one of the library's tables, and `tables` are those whose restrictions matter. `changes` are what
   * `changeIn` gave in this transaction.
   */
  read(
    query: SendQuery,
    own: EntityMetadata,
    tables: readonly EntityMetadata[],
    changes: readonly string[],
  ): Promise<SessionState>
  /** The same settings with the values that they have now. */
  reread(query: SendQuery, settings: Settings): Promise<Settings>
  accessTo(query: SendQuery, table: EntityMetadata): Promise<Access>
  /** Gives the current transaction the settings of an earlier one. */
  restore(settings: Settings): Sql
  /** The `tableSet` of the connection, for one of the library's tables. */
  tableSetOf(own: EntityMetadata): Sql
  /** A condition that holds where row-level security applies to the table. */
  isRestricted(table: EntityMetadata): Sql
  /** Selects as `empty` whether the table is known to have no row, not even a hidden one. */
  isEmpty(table: EntityMetadata): Sql
  /** One string of a JSON array in a text column, to find the queue's entries whose rows a policy shows. */
  jsonElement(array: Sql, position: number): Sql
}
