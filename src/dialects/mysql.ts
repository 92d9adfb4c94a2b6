import { allOf } from '../sql/conditions'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { dataSourceOf } from '../typeorm/data-source-of'
import { MAX_CODE_LENGTH, type Column, type Dialect, type Insert, type ValueType } from './dialect'
import type { EntityDialect } from './entity-dialect'
import { adaptToMysql, lockingWith } from './mysql-server'
import { mysqlTransactions } from './mysql-transactions'
import { mysqlTransport } from './mysql-transport'
import { tableDenial, type RightsDialect } from './rights'
import { columnList, driverErrorOf, orderAndLimit, plainWalk } from './standard-sql'

const UTF8 = 'CHARACTER SET utf8mb4 COLLATE utf8mb4_bin'
const JSON_TABLE_TYPES: Record<ValueType, string> = {
  code: `VARCHAR(${MAX_CODE_LENGTH}) ${UTF8}`,
  text: `LONGTEXT ${UTF8}`,
  integer: 'INT',
  bigint: 'BIGINT',
  double: 'DOUBLE',
  bytes: 'LONGBLOB',
}

const LOCK_WAIT_TIMEOUT = 1205
const DEADLOCK = 1213
const RECORD_CHANGED = 1020
const NO_SUCH_COLUMN = 1054
const NO_SUCH_TABLE = 1146
/** No right to a table or a column. */
const DENIED = [1142, 1143]
/** That, or a read-only server, transaction or engine. */
const READ_ONLY = [...DENIED, 1290, 1792, 1836]

const rights: RightsDialect = {
  // The server gives an account as user@host, and only the user's name can have another @.
  currentRole: raw(
    "CONCAT(QUOTE(LEFT(CURRENT_USER(), CHAR_LENGTH(CURRENT_USER()) - LOCATE('@', REVERSE(CURRENT_USER())))), '@', " +
      "QUOTE(SUBSTRING_INDEX(CURRENT_USER(), '@', -1)))",
  ),
  denialIn(error, tables) {
    const { errno = 0, message = '' } = driverErrorOf(error)
    if (!DENIED.includes(errno)) return undefined
    return tableDenial(tables, (name) => message.endsWith(`'${name}'`) || message.endsWith(`\`${name}\``))
  },
}

/** `given` is how the upsert clause names a column's new value, after `alias`. */
function insertRows(
  { table, columns, rows, onConflict }: Insert,
  given: (column: Column) => Sql,
  alias = NO_SQL,
): Sql {
  // The driver writes a list of lists as rows, which saves a placeholder for each value.
  const insert = sql`INSERT INTO ${table} (${columnList(columns)}) VALUES ${rows}`
  if (!onConflict) return insert
  const assignments = [
    ...onConflict.add.map((column) => sql`${column.name} = ${column.name} + ${given(column)}`),
    ...onConflict.replace.map((column) => sql`${column.name} = ${given(column)}`),
  ]
  return sql`${insert}${alias} ON DUPLICATE KEY UPDATE ${joinSql(assignments)}`
}

const entities: EntityDialect = {
  insertsReturnKeys: false,
  roundsBigints: false,
  inlinesNumbers: false,
  storesRowsApart: false,

  bigintToText: (bigint) => sql`CAST(${bigint} AS CHAR)`,
  asColumnValue(value, column) {
    const kind = kindOf(column)
    if (kind === 'binary') return sql`UNHEX(${value})`
    if (kind === 'integer' || kind === 'bigint') {
      return sql`CAST(${value} AS ${raw(column.unsigned ? 'UNSIGNED' : 'SIGNED')})`
    }
    // The result of JSON_UNQUOTE yields to the column's collation, as a literal does, so its index serves.
    return sql`JSON_UNQUOTE(JSON_QUOTE(CONVERT(${value} USING utf8mb4)))`
  },
  utcOffsetOf(column) {
    const { timezone = 'local' } = dataSourceOf(column.entityMetadata).options as { timezone?: string }
    if (timezone === 'local') return undefined
    const [, sign = '+', hours = '0', minutes = '0'] = /([+-])(\d\d):?(\d\d)/.exec(timezone) ?? []
    return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes))
  },
}

/** MariaDB 10.6 or later. */
export const mariadb: Dialect = {
  rights,
  hasSingleConnection: false,
  transactions: mysqlTransactions,
  entities,
  transport: mysqlTransport,

  adaptTo(query) {
    return adaptToMysql(this, query)
  },
  // Safe-update mode does not see that a join on the primary key names its rows.
  withSettings: lockingWith('sql_safe_updates = 0'),
  columnNames: ({ database, tableName }) =>
    sql`SELECT COLUMN_NAME AS name FROM information_schema.COLUMNS
      WHERE TABLE_SCHEMA = ${database ?? raw('DATABASE()')} AND TABLE_NAME = ${tableName}`,
  // Binary types, because every text collation merges something, if only trailing spaces.
  columnOptions(type, maxCharacters) {
    if (type === 'code') return { type: 'varbinary', length: 4 * maxCharacters }
    const types = {
      text: 'longblob',
      integer: 'int',
      bigint: 'bigint',
      double: 'double',
      bytes: 'longblob',
    } as const
    return { type: types[type] }
  },
  placeholder: () => '?',
  parameter: (value) => value,
  rowsPerStatement: () => 2000,
  classify(error) {
    const { errno } = driverErrorOf(error)
    if (errno === DEADLOCK || errno === LOCK_WAIT_TIMEOUT || errno === RECORD_CHANGED) return 'retryable'
    if (READ_ONLY.includes(errno ?? 0)) return 'read-only'
    if (errno === NO_SUCH_COLUMN) return 'missing-column'
    return errno === NO_SUCH_TABLE ? 'missing-table' : 'other'
  },

  insert: (insert) => insertRows(insert, ({ name }) => sql`VALUES(${name})`),
  // With IN, InnoDB may prefer to scan a small table, and then waits for every uncommitted row in it.
  delete({ table, key, rows }) {
    const keys = this.rowset('q', Object.fromEntries(key.map(({ type }, i) => [`k${i}`, type])), rows)
    const sameKey = allOf(key.map(({ name }, i) => sql`t.${name} = q.k${raw(i)}`))
    return sql`DELETE t FROM ${keys} STRAIGHT_JOIN ${table} t FORCE INDEX (PRIMARY) ON ${sameKey}`
  },
  rowset(alias, columns, rows) {
    const list = Object.entries(columns).map(
      ([name, type], i) => `${name} ${JSON_TABLE_TYPES[type]} PATH '$[${i}]'`,
    )
    // TypeORM's builders may bind this rowset, and do not call `parameter`. So it is applied here.
    return sql`JSON_TABLE(${this.parameter(JSON.stringify(rows))}, '$[*]' COLUMNS (${raw(list.join(', '))})) ${raw(alias)}`
  },
  lookupJoin: (table, alias, on) => sql`STRAIGHT_JOIN ${table} ${raw(alias)} ON ${on}`,
  page: orderAndLimit,
  walk: plainWalk,
  lock: (lock) => ({
    afterTable: NO_SQL,
    atEnd: raw(lock === 'skip-locked' ? ' FOR UPDATE SKIP LOCKED' : ' FOR UPDATE'),
  }),
  afterBulkLoad: (table) => [sql`ANALYZE TABLE ${table}`],

  readBytes: (column) => column,
}

/** MySQL 8.0.21 or later, which deprecates VALUES() for an alias that MariaDB lacks. */
export const mysql: Dialect = {
  ...mariadb,
  withSettings: (statement) =>
    statement.replace(/^(UPDATE|DELETE) /, '$1 /*+ SET_VAR(sql_safe_updates = OFF) */ '),
  insert(insert) {
    const names = insert.columns.map((_, i) => raw(`given${i}`))
    const given = ({ name }: Column): Sql => names[insert.columns.findIndex((column) => column.name === name)]
    return insertRows(insert, given, sql` AS given (${joinSql(names)})`)
  },
}
