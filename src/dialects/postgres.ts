import { allOf } from '../sql/conditions'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { dataSourceOf } from '../typeorm/data-source-of'
import { databaseTypeOf, quotedAlias, tableNameOf, type ColumnMetadata } from '../typeorm/metadata'
import { SearchError } from '../util/search-error'
import type { Dialect, Insert, Row, ValueType } from './dialect'
import { queryByName } from './named-statements'
import { postgresSession } from './postgres-session'
import {
  columnList,
  concat,
  driverErrorOf,
  limitOffset,
  onConflictClause,
  returningClause,
  startsWith,
} from './standard-sql'

const TYPES = {
  code: 'text',
  text: 'text',
  json: 'jsonb',
  integer: 'integer',
  bigint: 'bigint',
  double: 'double precision',
  bytes: 'bytea',
} as const

const LOCKS = { update: 'FOR NO KEY UPDATE', delete: 'FOR UPDATE', 'skip-locked': 'FOR UPDATE SKIP LOCKED' }

const SERIALIZATION_FAILURE = '40001'
const DEADLOCK = '40P01'
const UNDEFINED_TABLE = '42P01'
const UNDEFINED_COLUMN = '42703'
const INSUFFICIENT_PRIVILEGE = '42501'
const READ_ONLY_TRANSACTION = '25006'

/** Bulk rows are sorted, so a value that repeats its neighbour is not quoted again. */
function arrayLiteral(rows: readonly Row[], column: number): string {
  let [previous, quoted]: [unknown, string | number] = [undefined, '']
  const elements = rows.map((row) => {
    const value = row[column]
    if (value !== previous) quoted = typeof value === 'number' ? value : `"${escaped(value as string)}"`
    previous = value
    return quoted
  })
  // The braces go in before the join. Put around it, they would have the driver copy the whole text again.
  elements[0] = `{${elements[0] ?? ''}`
  elements.push(`${elements.pop()}}`)
  return elements.join()
}

function escaped(element: string): string {
  return element.includes('"') || element.includes('\\') ? element.replace(/["\\]/g, '\\$&') : element
}

function unnest(types: readonly ValueType[], rows: readonly Row[]): Sql {
  // The subquery hides an array's length, so that one plan serves a named statement whatever its values.
  const arrays = types.map((type, i) => sql`(SELECT ${arrayLiteral(rows, i)}::${raw(TYPES[type])}[])`)
  return sql`unnest(${joinSql(arrays)})`
}

/** Bytes travel in one binary parameter, since an array of them would be hexadecimal text. */
function slicesOf(buffers: readonly Buffer[]): Sql {
  let end = 1
  const spans = buffers.map(({ length }) => [(end += length) - length, length])
  const [starts, lengths] = [0, 1].map((i) => sql`unnest(${arrayLiteral(spans, i)}::integer[])`)
  return sql`substr(${Buffer.concat(buffers)}::bytea, ${starts}, ${lengths})`
}

/** The rows of an insert. A column with one value in all of them is sent once. */
function selectRows({ columns, rows }: Insert): Sql {
  const values = columns.map(({ type }, i) =>
    rows.every((row) => row[i] === rows[0][i])
      ? sql`${rows[0][i]}::${raw(TYPES[type])}`
      : type === 'bytes'
        ? slicesOf(rows.map((row) => row[i] as Buffer))
        : sql`unnest(${arrayLiteral(rows, i)}::${raw(TYPES[type])}[])`,
  )
  return sql`SELECT ${joinSql(values)}`
}

function typeOf(column: ColumnMetadata): Sql {
  const type = databaseTypeOf(column)
  // A bare `character` would mean one character.
  if (type !== 'enum') return raw(type === 'character' ? 'bpchar' : type)
  const { schema, tableName } = column.entityMetadata
  const name = column.enumName ?? `${tableName}_${column.databaseName.toLowerCase()}_enum`
  const path = schema ? [schema, name] : [name]
  return joinSql(
    path.map((part) => quotedAlias(dataSourceOf(column.entityMetadata), part)),
    '.',
  )
}

export const postgres: Dialect = {
  hasSingleConnection: false,
  readsFromSnapshot: false,
  insertsReturnKeys: true,
  upsertsReturnRows: true,
  truncateCommits: false,
  failureAbortsTransaction: true,
  releasesSavepoints: true,
  roundsBigints: false,
  inlinesNumbers: false,
  storesRowsApart: true,
  readsBlobsEagerly: false,
  upkeepIsolation: 'READ COMMITTED',

  session: postgresSession,

  async adaptTo(query, holdsIndex) {
    const [{ encoding, autovacuum }] = await query(
      sql`SELECT current_setting('server_encoding') AS encoding, current_setting('autovacuum') AS autovacuum`,
    )
    const reclaimSpace =
      autovacuum === 'on' ? undefined : (table: Sql) => sql`VACUUM (SKIP_LOCKED, TRUNCATE false) ${table}`
    // SQL_ASCII stores any bytes as they come. In other encodings even their own text fails: "µ" is indexed as a Greek letter.
    if (!holdsIndex || encoding === 'UTF8' || encoding === 'SQL_ASCII') return { ...this, reclaimSpace }
    throw new SearchError(
      'UNSUPPORTED_FEATURE',
      `This PostgreSQL database has the encoding ${encoding}, which cannot hold every term of a search index. ` +
        'Use a database in UTF8, or keep the index in one with the setting indexDataSource.',
    )
  },
  columnNames: (table) =>
    sql`SELECT attname AS name FROM pg_attribute WHERE attrelid = to_regclass(${tableNameOf(table)}) AND attnum > 0 AND NOT attisdropped`,
  columnOptions: (type) =>
    TYPES[type] === 'text' ? { type: 'text', collation: 'C' } : { type: TYPES[type] },
  placeholder: (position) => `$${position + 1}`,
  parameter: (value) => value,
  rowsPerStatement: () => 2500,
  queryRecurring: queryByName,
  classify(error) {
    const { code } = driverErrorOf(error)
    if (code === SERIALIZATION_FAILURE || code === DEADLOCK) return 'retryable'
    if (code === INSUFFICIENT_PRIVILEGE || code === READ_ONLY_TRANSACTION) return 'read-only'
    if (code === UNDEFINED_COLUMN) return 'missing-column'
    return code === UNDEFINED_TABLE ? 'missing-table' : 'other'
  },

  insert: (insert) =>
    sql`INSERT INTO ${insert.table} AS t (${columnList(insert.columns)}) ${selectRows(insert)}${onConflictClause(insert, concat)}${returningClause(insert)}`,
  delete({ table, key, rows, where }) {
    const keys = this.rowset('q', Object.fromEntries(key.map(({ type }, i) => [`k${i}`, type])), rows)
    const sameKey = key.map(({ name }, i) => sql`t.${name} = q.k${raw(i)}`)
    return sql`DELETE FROM ${table} AS t USING ${keys} WHERE ${allOf(where ? [...sameKey, where] : sameKey)}`
  },
  rowset: (alias, columns, rows) =>
    sql`${unnest(Object.values(columns), rows)} AS ${raw(`${alias}(${Object.keys(columns).join(', ')})`)}`,
  // OFFSET keeps the subquery from being merged into a hash join.
  lookupJoin: (table, alias, on, keep) =>
    sql`${raw(keep === 'all' ? 'LEFT' : 'INNER')} JOIN LATERAL (SELECT * FROM ${table} ${raw(alias)} WHERE ${on} OFFSET 0) ${raw(alias)} ON TRUE`,
  forceIndex: () => NO_SQL,
  page: (order, limit, offset = 0) => limitOffset(order, limit, offset, 'ALL'),
  lock: (lock) => ({ afterTable: NO_SQL, atEnd: raw(` ${LOCKS[lock]}`) }),
  afterBulkLoad: (table) => [sql`VACUUM (ANALYZE, SKIP_LOCKED) ${table}`],

  nullOf: (type) => raw(`NULL::${TYPES[type]}`),
  readBytes: (column) => column,
  concat,
  startsWith,
  contains: (text, part) => sql`strpos(${text}, ${part}) > 0`,
  bigintToText: (bigint) => sql`${bigint}::text`,

  keyPart: (key, position) => sql`(${key}::json ->> ${raw(position)})`,
  asColumnValue(value, column) {
    const kind = kindOf(column)
    if (kind === 'binary') return sql`decode(${value}, 'hex')`
    if (kind === 'timestamp' && this.utcOffsetOf(column) === 0) {
      return sql`(CAST(${value} AS timestamp) AT TIME ZONE 'UTC')`
    }
    const converted = sql`CAST(${value} AS ${typeOf(column)})`
    // The column's own collation must win, or its index is of no use.
    return /char|text/.test(databaseTypeOf(column)) ? sql`(${converted} COLLATE "default")` : converted
  },
  utcOffsetOf: (column) => (databaseTypeOf(column).endsWith('with time zone') ? 0 : undefined),
}
