import type { EntityMetadata, EntitySchemaColumnOptions, QueryRunner } from 'typeorm'
import { NO_SQL, type Sql } from '../sql/sql'
import type { ColumnMetadata } from '../typeorm/metadata'
import type { EntityDialect } from './entity-dialect'
import type { RightsDialect } from './rights'
import type { SendQuery } from './send-query'
import type { SessionDialect } from './session-state'
import type { ShardDialect } from './shard-dialect'
import type { TransactionDialect } from './transaction-dialect'

/** `code` is short ASCII text and `text` is long; both compare byte by byte. A `bigint` may be given as a string. */
export type ValueType = 'code' | 'text' | 'integer' | 'bigint' | 'double' | 'bytes'

/** The most characters that a `code` holds. */
export const MAX_CODE_LENGTH = 30

export interface Column {
  name: Sql
  type: ValueType
}

/** Values in the order of the columns that they come with. */
export type Row = readonly unknown[]

export interface Insert {
  table: Sql
  columns: readonly Column[]
  rows: readonly Row[]
  /** No row with one of these keys exists or ever did, so the insert needs no `withSettings`. */
  meetsNoRow?: boolean
  /** What to do with a row whose primary key exists. */
  onConflict?: { key: readonly Column[]; add: readonly Column[]; replace: readonly Column[] }
}

export interface Delete {
  table: Sql
  key: readonly Column[]
  rows: readonly Row[]
}

/** The first rows of one of the library's tables, in the order of its primary key. */
export interface KeyWalk {
  /** The conditions on the key. */
  range: readonly Sql[]
  filters?: readonly Sql[]
  order: Sql
  limit: number
}

/** A write of any number of rows, which takes several statements. */
export type Bulk<Write> = Omit<Write, 'rows'> & { rows: Iterable<Row> }

/** `update` lets other transactions go on adding rows that refer to the locked ones. */
export type RowLock = 'update' | 'delete' | 'skip-locked'

export const NO_LOCK = { afterTable: NO_SQL, atEnd: NO_SQL }

export type FailureKind = 'retryable' | 'missing-table' | 'missing-column' | 'read-only' | 'other'

/** How values get to a database and back. */
export interface Transport {
  /** `value` with the type that a column of the library's would give it. */
  asStored(value: Sql, type: 'code' | 'text' | 'bytes'): Sql
  /**
   * Fallbacks for sending or reading values, for driver settings that corrupt them on the usual way. Start-up takes
   * the first that works.
   */
  readonly detours: readonly Partial<Pick<Dialect, 'parameter' | 'readBytes'>>[]
  /** Whether text beyond ASCII is left out of the sample, because the database's encoding may rightly lack it. */
  readonly mayLackCharacters?: boolean
  /** A false condition, which start-up selects to check that the driver returns booleans unchanged. */
  readonly falsehood?: Sql
  /** What to change if no detour helps. */
  readonly cure: string
}

/** How to read and write the index's tables in a database. What else differs is grouped by its concern. */
export interface Dialect {
  /** TypeORM runs all statements on one connection, and the database has one writer at a time. */
  readonly hasSingleConnection: boolean
  readonly transactions: TransactionDialect
  readonly entities: EntityDialect
  readonly transport: Transport
  /** Where a connection's settings decide which tables and rows it sees. */
  readonly session?: SessionDialect
  readonly rights?: RightsDialect
  readonly shards?: ShardDialect

  /** Asks the server how it is set up, at start-up. Returns the dialect that suits it, or refuses it by name. */
  adaptTo?(query: SendQuery): Promise<Dialect>
  /** A compiled statement with the settings that it must run under, whatever the session has. */
  withSettings?(statement: string): string
  /** Selects the `name` of each column that the entity's table has in the database; no row if there is no table. */
  columnNames(table: EntityMetadata): Sql
  columnOptions(type: ValueType, maxCharacters: number): EntitySchemaColumnOptions
  placeholder(position: number): string
  /** A value as the driver takes it. */
  parameter(value: unknown): unknown
  /** How many rows of `columns` values one `insert` or `delete` may carry. */
  rowsPerStatement(columns: number): number
  classify(error: unknown): FailureKind

  insert(insert: Insert): Sql
  /** Deletes by exact key, and locks no other row and no gap. */
  delete(deletion: Delete): Sql
  /** Any number of rows as a table for FROM, in a fixed number of parameters. */
  rowset(alias: string, columns: Readonly<Record<string, ValueType>>, rows: readonly Row[]): Sql
  /** Joins by one index lookup for each row so far, whatever the planner's statistics say. */
  lookupJoin(table: Sql, alias: string, on: Sql): Sql
  /** The end of a SELECT. Without `order`, any `limit` rows will do. */
  page(order: Sql | undefined, limit: number | undefined): Sql
  /** A SELECT from WHERE on, which reads no further than it must, whatever the planner's statistics say. */
  walk(walk: KeyWalk): Sql
  /** What goes after a SELECT's table and at its end to lock the rows that it reads. */
  lock(lock: RowLock): { afterTable: Sql; atEnd: Sql }
  /**
   * A statement that waits for the write lock. SQLite does not wait for it once a transaction has read, so this goes
   * first.
   */
  awaitWriteAccess?(table: Sql): Sql
  /** Whether `awaitWriteAccess` would have to wait now. */
  isLockedElsewhere?(runner: QueryRunner, table: Sql): Promise<boolean>
  /** Turns off compression and out-of-row storage for a column of bytes. */
  storeInRow?(query: SendQuery, column: ColumnMetadata): Promise<void>
  /** Refreshes a table's statistics after many writes, and clears away its deleted rows. It runs outside transactions. */
  afterBulkLoad(table: Sql): Sql[]
  /** Frees the space of deleted rows for new ones, where that does not happen at once. It runs outside transactions. */
  vacuum?(tables: readonly Sql[]): Sql

  /** A `bytes` column in a form that reaches Node unspoilt: as bytes, or as hexadecimal text. */
  readBytes(column: Sql): Sql
}
