import type { Sql } from '../sql/sql'
import type { ColumnMetadata } from '../typeorm/metadata'

/** How a database treats the keys of the user's own tables. The index's storage needs none of this. */
export interface EntityDialect {
  /** A user's INSERT can be given a RETURNING clause without changing the shape of its result. */
  readonly insertsReturnKeys: boolean
  /** The driver rounds integers beyond 2^53. */
  readonly roundsBigints: boolean
  /** TypeORM writes a builder's numbers into the statement, so any number of them fit. */
  readonly inlinesNumbers: boolean
  /** Rows are stored apart from the primary key's index, in no order. */
  readonly storesRowsApart: boolean
  /** The id of the connection's last inserted row, where the library's inserts move it and TypeORM relies on it. */
  readonly lastInsertId?: { read: Sql; write(id: string): Sql[] }

  bigintToText(bigint: Sql): Sql
  /** A key part in a form that finds `column` through its index. */
  asColumnValue(value: Sql, column: ColumnMetadata): Sql
  /** Whether `column` holds one of many integers or UUIDs, with all in one parameter. TypeORM is slow to bind many. */
  isInArray?(column: Sql, values: readonly (string | number)[]): Sql
  /** Minutes east of UTC at which the driver reads and writes this column's times; undefined for local time. */
  utcOffsetOf(column: ColumnMetadata): number | undefined
}
