import { allOf, anyOf, isWithinRangeOf, whereAll } from '../sql/conditions'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { dataSourceOf } from '../typeorm/data-source-of'
import {
  databaseTypeOf,
  quotedAlias,
  quotedColumn,
  quotedTable,
  tableNameOf,
  type ColumnMetadata,
} from '../typeorm/metadata'
import { groupBy } from '../util/collections'
import { withCitus } from './citus'
import type { Delete, Dialect, Insert, KeyWalk, Row, Transport, ValueType } from './dialect'
import type { EntityDialect } from './entity-dialect'
import { INSUFFICIENT_PRIVILEGE, postgresRights } from './postgres-rights'
import { oidOf, postgresSession } from './postgres-session'
import { postgresTransactions } from './postgres-transactions'
import { columnList, driverErrorOf, onConflictClause, orderAndLimit } from './standard-sql'

const TYPES = {
  code: 'text',
  text: 'text',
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
const READ_ONLY_TRANSACTION = '25006'

function arrayLiteral(rows: readonly Row[], column: number): string {
  const elements = rows.map(({ [column]: value }) =>
    typeof value === 'number' ? value : `"${escaped(value as string)}"`,
  )
  return `{${elements.join()}}`
}

function escaped(element: string): string {
  return element.includes('"') || element.includes('\\') ? element.replace(/["\\]/g, '\\$&') : element
}

function unnest(types: readonly ValueType[], rows: readonly Row[]): Sql {
  // The subquery hides an array's length, so that the plan is the same whatever its values.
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

/**
 * Names the rows by a list of their most varied column, for each value of the others. In a join, the planner would compare
 * each row with each key whenever it takes the table for empty, as it does after every vacuum.
 */
function hasKeyOfRows({ key, rows }: Delete): Sql {
  const variety = key.map((_, i) => new Set(rows.map((row) => row[i])).size)
  const listed = variety.indexOf(Math.max(...variety))
  const groups = groupBy(rows, (row) => JSON.stringify(row.filter((_, i) => i !== listed)))
  const hasKeyOf = (own: readonly Row[]): Sql[] =>
    key.map(({ name, type }, i) => {
      const column = sql`t.${name}`
      if (i !== listed) return sql`${column} = ${own[0][i]}`
      const list = sql`${arrayLiteral(own, i)}::${raw(TYPES[type])}[]`
      // For a long list of the key's first column, the planner prefers to scan the table. A subquery hides the length.
      if (i === 0) return sql`${column} = ANY((SELECT ${list})::${raw(TYPES[type])}[])`
      const values = own.map((row) => row[i] as string | number)
      return sql`${column} = ANY(${list}) AND ${isWithinRangeOf(column, values)}`
    })
  return anyOf(Array.from(groups.values(), (own) => allOf(hasKeyOf(own))))
}

/**
 * The planner sorts all rows of the range if it expects fewer than the limit, and no statistics count the rows of a running
 * transaction. So the statement hides both numbers. A CASE is taken to pass nearly every row, and a subquery as the limit to
 * want a tenth of them.
 */
function walk({ range, filters = [], order, limit }: KeyWalk): Sql {
  const hidden = filters.length > 0 ? [sql`CASE WHEN ${allOf(filters)} THEN 1 END IS NOT NULL`] : []
  return sql`${whereAll([...range, ...hidden])} ORDER BY ${order} LIMIT (SELECT ${raw(limit)})`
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

/** For pg-native, which sends a Buffer as a C string, and so only up to its first zero. */
function bytesAsText(value: unknown): unknown {
  return Buffer.isBuffer(value) ? `\\x${value.toString('hex')}` : value
}

/** For a type parser that makes something else of `bytea`. */
function asHex(column: Sql): Sql {
  return sql`encode(${column}, 'hex')`
}

const transport: Transport = {
  asStored: (value, type) => sql`${value}::${raw(TYPES[type])}`,
  detours: [{ parameter: bytesAsText }, { readBytes: asHex }, { parameter: bytesAsText, readBytes: asHex }],
  mayLackCharacters: true,
  falsehood: raw('false'),
  cure: "If pg has type parsers of your own, from setTypeParser() or the option `types`, keep pg's for text, int4 and bool.",
}

const entities: EntityDialect = {
  insertsReturnKeys: true,
  roundsBigints: false,
  inlinesNumbers: false,
  storesRowsApart: true,

  bigintToText: (bigint) => sql`${bigint}::text`,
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
  isInArray: (column, values) =>
    sql`${column} = ANY(${arrayLiteral(
      values.map((value) => [value]),
      0,
    )})`,
  utcOffsetOf: (column) => (databaseTypeOf(column).endsWith('with time zone') ? 0 : undefined),
}

export const postgres: Dialect = {
  hasSingleConnection: false,
  transactions: postgresTransactions,
  entities,
  transport,

  session: postgresSession,
  rights: postgresRights,

  async adaptTo(query) {
    const citus = await query(sql`SELECT 1 FROM pg_extension WHERE extname = 'citus'`)
    return citus.length > 0 ? withCitus(this) : this
  },
  columnNames: (table) =>
    sql`SELECT attname AS name FROM pg_attribute WHERE attrelid = to_regclass(${tableNameOf(table)}) AND attnum > 0 AND NOT attisdropped`,
  columnOptions: (type) =>
    TYPES[type] === 'text' ? { type: 'text', collation: 'C' } : { type: TYPES[type] },
  placeholder: (position) => `$${position + 1}`,
  parameter: (value) => value,
  rowsPerStatement: () => 2500,
  classify(error) {
    const { code } = driverErrorOf(error)
    if (code === SERIALIZATION_FAILURE || code === DEADLOCK) return 'retryable'
    if (code === INSUFFICIENT_PRIVILEGE || code === READ_ONLY_TRANSACTION) return 'read-only'
    if (code === UNDEFINED_COLUMN) return 'missing-column'
    return code === UNDEFINED_TABLE ? 'missing-table' : 'other'
  },

  insert: (insert) =>
    sql`INSERT INTO ${insert.table} AS t (${columnList(insert.columns)}) ${selectRows(insert)}${onConflictClause(insert)}`,
  delete: (deletion) => sql`DELETE FROM ${deletion.table} AS t WHERE ${hasKeyOfRows(deletion)}`,
  rowset: (alias, columns, rows) =>
    sql`${unnest(Object.values(columns), rows)} AS ${raw(`${alias}(${Object.keys(columns).join(', ')})`)}`,
  // OFFSET keeps the subquery from being merged into a hash join.
  lookupJoin: (table, alias, on) =>
    sql`INNER JOIN LATERAL (SELECT * FROM ${table} ${raw(alias)} WHERE ${on} OFFSET 0) ${raw(alias)} ON TRUE`,
  page: orderAndLimit,
  walk,
  lock: (lock) => ({ afterTable: NO_SQL, atEnd: raw(` ${LOCKS[lock]}`) }),
  async storeInRow(query, column) {
    const table = column.entityMetadata
    // The change waits for every reader of the table, so it is sent only where it is needed.
    const rows = await query(
      sql`SELECT 1 FROM pg_attribute JOIN pg_class c ON c.oid = attrelid WHERE attrelid = ${oidOf(table)}
        AND attname = ${column.databaseName} AND attstorage <> 'p' AND pg_has_role(relowner, 'USAGE')`,
    )
    if (rows.length > 0) await query(storingInRow(column))
  },

  afterBulkLoad: (table) => [sql`VACUUM (ANALYZE, SKIP_LOCKED) ${table}`],
  // Shortening a file would wait for a lock that shuts searches out.
  vacuum: (tables) => sql`VACUUM (SKIP_LOCKED, TRUNCATE false) ${joinSql(tables)}`,

  readBytes: (column) => column,
}

export function storingInRow(column: ColumnMetadata): Sql {
  return sql`ALTER TABLE ${quotedTable(column.entityMetadata)} ALTER ${quotedColumn(column)} SET STORAGE PLAIN`
}
