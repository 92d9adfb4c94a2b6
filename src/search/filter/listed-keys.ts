import { mayLoseDigits, toKeyPart } from '../../definition/key-parts'
import { addSortableKey } from '../../definition/sortable-key'
import type { Connection } from '../../dialects/connection'
import type { Dialect } from '../../dialects/dialect'
import { filterDialectFor } from '../../dialects/filter-dialect'
import { ROWS_PER_RESULT } from '../../dialects/planner'
import type { ResultRow } from '../../dialects/send-query'
import { KeySet } from '../../engine/segment/key-set'
import type { Selected } from '../../indexing/entity-filter'
import { joinSql, raw, sql, type Sql } from '../../sql/sql'
import { kindOf } from '../../typeorm/column-kind'
import { databaseTypeOf, type ColumnMetadata } from '../../typeorm/metadata'
import type { OpenSearch } from '../search'

/** The most keys that a search holds for one condition. */
const MAX_KEYS = 400_000
/** Where a statement runs in Node's own thread, more work than this would hold the event loop. */
const MAX_BLOCKING_WORK = 250_000
const KEYS_PER_TURN = 4096

/** How much work listing the keys is, in rows of a table scan. Without a plan, it is taken to scan the entity's table. */
export async function workOfListing(
  { index, searcher }: OpenSearch,
  connection: Connection,
  { select, alias }: Selected,
): Promise<number> {
  if (index.keys.columns.some(mayLoseDigits)) return Infinity
  const table = { alias, rows: searcher.storedDocuments }
  // A plan across shards has no costs.
  const planner = connection.dialect.shards ? undefined : filterDialectFor(connection.dataSource).planner
  const work =
    (await planner?.((statement) => connection.query(statement), keysIn(select), table)) ?? table.rows
  return connection.dialect.hasSingleConnection && work > MAX_BLOCKING_WORK ? Infinity : work
}

/** The keys of the documents whose rows pass. Undefined if there are so many that reading them is over `maxWork`. */
export async function listKeys(
  search: OpenSearch,
  connection: Connection,
  { select }: Selected,
  maxWork: number,
): Promise<KeySet | undefined> {
  const { dialect, dataSource } = connection
  const { columns } = search.index.keys
  const work = dialect.hasSingleConnection ? Math.min(maxWork, MAX_BLOCKING_WORK) : maxWork
  const most = Math.min(Math.ceil(work / ROWS_PER_RESULT), MAX_KEYS)
  const list = columns.map((column, i) => {
    const value = raw(`f.k${i}`)
    return sql`${kindOf(column) === 'bigint' ? dialect.entities.bigintToText(value) : value} AS k${raw(i)}`
  })
  const limited = sql`${keysIn(select, joinSql(list))}${dialect.page(undefined, most + 1)}`
  const joined =
    columns.length === 1 && readsAsText(columns[0]) && filterDialectFor(dataSource).joinedList?.(raw('f.k0'))
  if (!joined) {
    const rows = await connection.query(limited)
    return rows.length > most ? undefined : keysOfRows(search, dialect, rows)
  }
  const [{ total, list: text }] = await connection.query(
    keysIn(limited, sql`COUNT(*) AS total, CASE WHEN COUNT(*) <= ${raw(most)} THEN ${joined} END AS list`),
  )
  return Number(total) > most ? undefined : keysOfList(search, String(text ?? ''), Number(total))
}

async function keysOfRows(
  { index, searcher: { pacer } }: OpenSearch,
  dialect: Dialect,
  rows: readonly ResultRow[],
): Promise<KeySet> {
  const { columns } = index.keys
  const keys = new KeySet(rows.length)
  for (let n = 0; n < rows.length; n++) {
    if (n % KEYS_PER_TURN === 0 && pacer.isDue) await pacer.pause()
    if (columns.length === 1) addSortableKey(keys, toKeyPart(dialect, columns[0], rows[n].k0))
    else
      keys.add(
        index.keys.documentOf(columns.map((column, i) => toKeyPart(dialect, column, rows[n][`k${i}`]))),
      )
  }
  return keys
}

/** Undefined if a key holds the separator, which shows as too many pieces. */
async function keysOfList(
  { searcher: { pacer } }: OpenSearch,
  text: string,
  count: number,
): Promise<KeySet | undefined> {
  const keys = new KeySet(count)
  for (let n = 1, start = 0; n <= count; n++) {
    if (n % KEYS_PER_TURN === 0 && pacer.isDue) await pacer.pause()
    const separator = text.indexOf('\x1f', start)
    if (separator < 0 !== (n === count)) return undefined
    addSortableKey(keys, text, start, separator < 0 ? text.length : separator)
    start = separator + 1
  }
  return keys
}

/** Whether the database spells the column's values as their key parts are spelt. */
function readsAsText(column: ColumnMetadata): boolean {
  const isInteger = ['integer', 'bigint'].includes(kindOf(column))
  return (
    !column.isArray && (isInteger || /^(uuid|character varying|varchar|text)$/.test(databaseTypeOf(column)))
  )
}

function keysIn(select: Sql, list = raw('*')): Sql {
  return sql`SELECT ${list} FROM (${select}) f`
}
