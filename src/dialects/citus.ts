import { raw, sql } from '../sql/sql'
import type { Dialect } from './dialect'
import { oidOf } from './postgres-session'
import type { ShardDialect } from './shard-dialect'

/** Tables that foreign keys link to a reference table cannot be used in one transaction with parallel statements. */
const IN_SEQUENCE = sql`SELECT set_config('citus.multi_shard_modify_mode', 'sequential', true)`

const shards: ShardDialect = {
  async shardingOf(query, table) {
    const [row] = await query(
      sql`SELECT quote_ident(column_to_column_name(logicalrelid, partkey)) AS name, quote_literal(logicalrelid::text) AS literal
        FROM pg_dist_partition WHERE logicalrelid = ${oidOf(table)} AND partkey IS NOT NULL`,
    )
    if (!row) return undefined
    const column = raw(String(row.name))
    return {
      column,
      value: sql`${column}::text`,
      // Citus rewrites only a literal name for the workers, whose ids and search path differ.
      shard: sql`get_shard_id_for_distribution_column(${raw(String(row.literal))}::regclass, ${column})::text`,
    }
  },

  beforeCascade: (query, table) =>
    query(
      sql`${IN_SEQUENCE} FROM pg_dist_partition WHERE logicalrelid = ${oidOf(table)} AND partkey IS NULL`,
    ),

  beforeTruncate: IN_SEQUENCE,

  async spread(query, column) {
    const table = oidOf(column.entityMetadata)
    // A table that Citus knows already stays as it is, such as one in a schema that lies on one worker.
    const spread = await query(
      sql`SELECT create_distributed_table(oid::regclass, ${column.databaseName}, colocate_with => 'none') FROM pg_class
        WHERE oid = ${table} AND relkind = 'r' AND pg_has_role(relowner, 'USAGE') AND citus_is_coordinator()
          AND oid NOT IN (SELECT logicalrelid FROM pg_dist_partition)
          AND EXISTS (SELECT 1 FROM pg_dist_node WHERE groupid <> 0 AND isactive AND shouldhaveshards)`,
    )
    if (spread.length > 0)
      await query(sql`SELECT truncate_local_data_after_distributing_table(${table}::regclass)`)
  },
}

/** PostgreSQL with the extension Citus, where any table may be distributed over workers. */
export function withCitus(postgres: Dialect): Dialect {
  return {
    ...postgres,
    shards,
    // Citus refuses the change on its own tables, which in a distributed schema are all.
    async storeInRow(query, column) {
      const known = await query(
        sql`SELECT 1 FROM pg_dist_partition WHERE logicalrelid = ${oidOf(column.entityMetadata)}`,
      )
      if (known.length === 0) await postgres.storeInRow!(query, column)
    },
    // Citus cannot plan a lateral subquery on a distributed table.
    lookupJoin: (table, alias, on) => sql`INNER JOIN ${table} ${raw(alias)} ON ${on}`,
  }
}
