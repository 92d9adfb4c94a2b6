import { compileSql, raw, sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { dataSourceOf } from '../typeorm/data-source-of'
import { NO_LOCK, type Dialect, type ValueType } from './dialect'
import type { EntityDialect } from './entity-dialect'
import { sqliteTransactions } from './sqlite-transactions'
import {
  columnList,
  driverErrorOf,
  onConflictClause,
  orderAndLimit,
  plainWalk,
  valuesList,
} from './standard-sql'

const TYPES = {
  code: 'text',
  text: 'text',
  integer: 'integer',
  bigint: 'bigint',
  double: 'real',
  bytes: 'blob',
} as const

function jsonColumn(type: ValueType, element: string): string {
  return type === 'bigint' ? `CAST(${element} AS INTEGER)` : element
}

const entities: EntityDialect = {
  insertsReturnKeys: false,
  roundsBigints: true,
  inlinesNumbers: true,
  storesRowsApart: false,
  lastInsertId: {
    read: sql`SELECT CAST(last_insert_rowid() AS TEXT) AS id`,
    // Only an insert can set it. The unique column keeps the table at one row.
    write: (id) => [
      sql`CREATE TEMP TABLE IF NOT EXISTS typeorm_searchable_last_insert (one UNIQUE)`,
      sql`REPLACE INTO temp.typeorm_searchable_last_insert (rowid, one) VALUES (CAST(${id} AS INTEGER), 1)`,
    ],
  },

  bigintToText: (bigint) => sql`CAST(${bigint} AS TEXT)`,
  asColumnValue: (value, column) => (kindOf(column) === 'binary' ? sql`unhex(${value})` : value),
  utcOffsetOf: () => 0,
}

export const sqlite: Dialect = {
  hasSingleConnection: true,
  transactions: sqliteTransactions,
  entities,
  transport: {
    asStored: (value) => value,
    detours: [],
    cure: "Use a `driver` that binds and returns values as TypeORM's own does.",
  },

  columnNames({ tablePath }) {
    const [table, attached = 'main'] = tablePath.split('.').reverse()
    return sql`SELECT name FROM pragma_table_xinfo(${table}, ${attached})`
  },
  columnOptions: (type) => ({ type: TYPES[type] }),
  placeholder: () => '?',
  parameter(value) {
    if (typeof value === 'boolean') return Number(value)
    return value instanceof Date ? value.toISOString().replace('T', ' ').slice(0, -1) : value
  },
  rowsPerStatement: (columns) => Math.floor(2000 / columns),
  classify(error) {
    const { code = '', message = '' } = driverErrorOf(error)
    if (/^SQLITE_(BUSY|LOCKED)/.test(code)) return 'retryable'
    if (message.includes('readonly database')) return 'read-only'
    if (/no such column|no column named/.test(message)) return 'missing-column'
    return message.includes('no such table') ? 'missing-table' : 'other'
  },

  insert(insert) {
    const { table, columns, rows } = insert
    return sql`INSERT INTO ${table} AS t (${columnList(columns)}) VALUES ${valuesList(rows)}${onConflictClause(insert)}`
  },
  delete({ table, key, rows }) {
    const columns = Object.fromEntries(key.map(({ type }, i) => [`k${i}`, type]))
    const keys = sql`SELECT * FROM ${this.rowset('q', columns, rows)}`
    return sql`DELETE FROM ${table} AS t WHERE (${columnList(key)}) IN (${keys})`
  },
  rowset(alias, columns, rows) {
    // One column needs no array for each row, and then no second parse.
    const isFlat = Object.keys(columns).length === 1
    const list = Object.entries(columns).map(
      ([name, type], i) =>
        `${jsonColumn(type, isFlat ? 'value' : `json_extract(value, '$[${i}]')`)} AS ${name}`,
    )
    // OFFSET keeps the subquery from being flattened, which would parse the JSON again for each joined row.
    return sql`(SELECT ${raw(list.join(', '))} FROM json_each(${JSON.stringify(isFlat ? rows.map((row) => row[0]) : rows)}) LIMIT -1 OFFSET 0) ${raw(alias)}`
  },
  // SQLite never reorders a CROSS JOIN.
  lookupJoin: (table, alias, on) => sql`CROSS JOIN ${table} ${raw(alias)} ON ${on}`,
  page: orderAndLimit,
  walk: plainWalk,
  lock: () => NO_LOCK,
  awaitWriteAccess: (table) => sql`DELETE FROM ${table} WHERE 0`,
  async isLockedElsewhere(runner, table) {
    const probe = compileSql(this.awaitWriteAccess!(table), () => '?').sql
    const [{ timeout }] = (await runner.query('SELECT timeout FROM pragma_busy_timeout')) as {
      timeout: number
    }[]
    await runner.query('PRAGMA busy_timeout = 0')
    try {
      // libSQL does not reset a prepared statement that was refused, and could then commit nothing.
      if (dataSourceOf(runner).options.type !== 'better-sqlite3') await runner.query(probe)
      else ((await runner.connect()) as { exec(text: string): void }).exec(probe)
      return false
    } catch (error) {
      if (this.classify(error) !== 'retryable') throw error
      return true
    } finally {
      await runner.query(`PRAGMA busy_timeout = ${Number(timeout)}`)
    }
  },
  afterBulkLoad: () => [],

  readBytes: (column) => column,
}
