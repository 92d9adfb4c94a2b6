import { boundKeyPart, hasKey, toKeyPart, type Key } from '../../definition/key-parts'
import type { Reader } from '../../dialects/connection'
import { NO_LOCK, type RowLock } from '../../dialects/dialect'
import type { ResultRow } from '../../dialects/send-query'
import type { Sharding } from '../../dialects/shard-dialect'
import { allOf, anyOf, isIn, whereAll } from '../../sql/conditions'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../../sql/sql'
import { kindOf } from '../../typeorm/column-kind'
import { dataSourceOf } from '../../typeorm/data-source-of'
import { quotedAlias, quotedColumn, quotedTable, type ColumnMetadata } from '../../typeorm/metadata'
import { ascending, groupBy, unique } from '../../util/collections'

const PAGE_SIZE = 1000

/** Some columns of some rows of a user's table. */
export interface RowQuery {
  /** The primary key. */
  key: readonly ColumnMetadata[]
  /** What to read after the key. */
  extra?: readonly ColumnMetadata[]
  alias?: string
  joins?: Sql
  where: readonly Sql[]
  lock?: RowLock
  /** For pages: the key after which they start. */
  after?: Key
}

/** The key's parts, then those of the extra columns. */
export type RowValues = readonly (string | null)[]

export async function readRows(
  reader: Reader,
  query: RowQuery,
  order: Sql | undefined,
  limit: number,
): Promise<RowValues[]> {
  const { key, extra = [], lock } = query
  const sharding =
    lock && (await reader.dialect.shards?.shardingOf((one) => reader.query(one), key[0].entityMetadata))
  const rows = sharding
    ? await lockInShards(reader, query, sharding, order, limit)
    : await reader.query(selectOf(reader, query, order, limit))
  return rows.map((row) => partsOf(reader, [...key, ...extra], row))
}

/**
 * A lock cannot span shards. So it finds the rows without one, and locks them by key in one shard after another. They may
 * have changed meanwhile, so it reads again, until it finds only rows that it holds.
 */
async function lockInShards(
  reader: Reader,
  query: RowQuery,
  { column, value, shard }: Sharding,
  order: Sql | undefined,
  limit: number,
): Promise<ResultRow[]> {
  const keyOf = (row: ResultRow): Key => partsOf(reader, query.key, row) as Key
  const place = [sql`${value} AS search_value`, sql`${shard} AS search_shard`]
  for (const held = new Set<string>(); ;) {
    const found = await reader.query(selectOf(reader, { ...query, lock: undefined }, order, limit, place))
    const fresh = found.filter((row) => held.size < held.add(JSON.stringify(keyOf(row))).size)
    if (fresh.length === 0) return found
    // Locks that are taken in one order cannot deadlock.
    const shards = [...groupBy(fresh, (row) => String(row.search_shard))].sort(([a], [b]) => ascending(a, b))
    for (const [, own] of shards) {
      const values = unique(own.map((row) => row.search_value))
      const where = [isIn(column, values), hasKey(reader.dialect, query.key, own.map(keyOf), query.alias)]
      await reader.query(selectOf(reader, { ...query, where }, order))
    }
  }
}

function selectOf(
  { dialect }: Reader,
  { key, extra = [], alias, joins = NO_SQL, where, lock }: RowQuery,
  order: Sql | undefined,
  limit?: number,
  further: readonly Sql[] = [],
): Sql {
  const list = [...key, ...extra].map((column, i) => {
    const name = quotedColumn(column, alias)
    return sql`${kindOf(column) === 'bigint' ? dialect.entities.bigintToText(name) : name} AS search_${raw(i)}`
  })
  const metadata = key[0].entityMetadata
  const table = alias
    ? sql`${quotedTable(metadata)} ${quotedAlias(dataSourceOf(metadata), alias)}`
    : quotedTable(metadata)
  const { afterTable, atEnd } = lock ? dialect.lock(lock) : NO_LOCK
  return sql`SELECT ${joinSql([...list, ...further])} FROM ${table}${afterTable}${joins}${whereAll(where)}${dialect.page(order, limit)}${atEnd}`
}

function partsOf({ dialect }: Reader, columns: readonly ColumnMetadata[], row: ResultRow): RowValues {
  return columns.map((column, i) =>
    row[`search_${i}`] === null ? null : toKeyPart(dialect, column, row[`search_${i}`]),
  )
}

/** Every row of `query`, a page at a time in the order of the key, so that memory stays bounded. */
export async function* rowPages(reader: Reader, query: RowQuery): AsyncGenerator<RowValues[]> {
  const names = query.key.map((column) => quotedColumn(column, query.alias))
  for (let last: RowValues | undefined = query.after; ;) {
    const bound = last && query.key.map((column, i) => boundKeyPart(reader.dialect, column, last![i]!))
    const where = bound ? [...query.where, comesAfter(names, bound)] : query.where
    const rows = await readRows(reader, { ...query, where }, joinSql(names), PAGE_SIZE)
    if (rows.length > 0) yield rows
    if (rows.length < PAGE_SIZE) return
    last = rows.at(-1)
  }
}

export function keyPages(reader: Reader, query: Omit<RowQuery, 'extra'>): AsyncGenerator<Key[]> {
  return rowPages(reader, query) as AsyncGenerator<Key[]>
}

/** The lowest `limit` keys of a table. */
export function firstKeys(reader: Reader, key: readonly ColumnMetadata[], limit: number): Promise<Key[]> {
  const order = joinSql(key.map((column) => quotedColumn(column)))
  return readRows(reader, { key, where: [] }, order, limit) as Promise<Key[]>
}

// Written so that the first column bounds an index range.
function comesAfter([name, ...names]: readonly Sql[], [value, ...values]: readonly Sql[]): Sql {
  const greater = sql`${name} > ${value}`
  if (names.length === 0) return greater
  return allOf([sql`${name} >= ${value}`, anyOf([greater, comesAfter(names, values)])])
}
