import type { EntityMetadata } from 'typeorm'
import type { Sql } from '../sql/sql'
import type { ColumnMetadata } from '../typeorm/metadata'
import type { SendQuery } from './send-query'

/** How the rows of a table are assigned to shards. Each member is an expression on one row. */
export interface Sharding {
  column: Sql
  /** The column as text, which it can be compared with. */
  value: Sql
  shard: Sql
}

/**
 * A database whose tables may be spread over several servers. There a statement can lock the rows of only one shard, a
 * subquery cannot refer to values that the statement brings along, and a commit reaches the shards one by one.
 */
export interface ShardDialect {
  /** Undefined for a table that is whole on a server. */
  shardingOf(query: SendQuery, table: EntityMetadata): Promise<Sharding | undefined>
  /** To be called before a write to `table`, if the rows that refer to it are to be read first. */
  beforeCascade(query: SendQuery, table: EntityMetadata): Promise<unknown>
  /** Lets a transaction go on to read any table after it has truncated one. */
  readonly beforeTruncate: Sql
  /** Spreads one of the library's tables by `column`, if it is not yet and there are servers to take it. */
  spread(query: SendQuery, column: ColumnMetadata): Promise<void>
}
