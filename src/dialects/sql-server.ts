import { MssqlParameter } from 'typeorm'
import { NO_SQL, raw, sql } from '../sql/sql'
import { dataSourceOf } from '../typeorm/data-source-of'
import { databaseTypeOf, quotedAlias, tableNameOf } from '../typeorm/metadata'
import type { Dialect } from './dialect'
import type { EntityDialect } from './entity-dialect'
import { tableDenial } from './rights'
import { rowset } from './sql-server-rowset'
import { sqlServerTransactions } from './sql-server-transactions'
import { asColumnValue, BINARY_COLLATION, TYPES } from './sql-server-types'
import { deleteRows, insertRows } from './sql-server-writes'
import { driverErrorOf, plainWalk } from './standard-sql'

const LOCKS = {
  update: 'UPDLOCK, ROWLOCK',
  delete: 'XLOCK, ROWLOCK',
  // READPAST needs READCOMMITTEDLOCK where reads use row versions, and that hint excludes ROWLOCK.
  'skip-locked': 'UPDLOCK, READPAST, READCOMMITTEDLOCK',
}

const INVALID_COLUMN_NAME = 207
const INVALID_OBJECT_NAME = 208
const PERMISSION_DENIED = 229
const READ_ONLY_DATABASE = 3906
const DEADLOCK = 1205
const LOCK_TIMEOUT = 1222
const SNAPSHOT_CONFLICT = 3960
// Babelfish has no numbers of their own for these.
const NO_TABLE_ON_BABELFISH = /^relation ".*" does not exist/
const NO_COLUMN_ON_BABELFISH = /^column .* does not exist/

const LONGEST_SIZED_STRING = 4000

/** A batch can raise several errors, of which the driver throws the last. */
function errorNumbersOf(error: unknown): (number | undefined)[] {
  const last = driverErrorOf(error) as { number?: number; precedingErrors?: { number?: number }[] }
  return [last, ...(last.precedingErrors ?? [])].map(({ number }) => number)
}

const entities: EntityDialect = {
  insertsReturnKeys: false,
  roundsBigints: false,
  inlinesNumbers: false,
  storesRowsApart: false,

  bigintToText: (bigint) => sql`CAST(${bigint} AS varchar(20))`,
  asColumnValue,
  utcOffsetOf(column) {
    const { options } = dataSourceOf(column.entityMetadata).options as { options?: { useUTC?: boolean } }
    return options?.useUTC || databaseTypeOf(column) === 'datetimeoffset' ? 0 : undefined
  },
}

/** SQL Server 2017 or later, at compatibility level 130 or higher. */
export const sqlServer: Dialect = {
  hasSingleConnection: false,
  transactions: sqlServerTransactions,
  entities,
  transport: {
    asStored: (value, type) => sql`CAST(${value} AS ${raw(TYPES[type])})`,
    detours: [],
    cure: "Remove any of mssql's valueHandlers for nvarchar, varbinary and int.",
  },

  columnNames(table) {
    const database = table.database ? sql`${quotedAlias(dataSourceOf(table), table.database)}.` : NO_SQL
    return sql`SELECT c.name AS name FROM ${database}sys.columns c WHERE c.object_id = OBJECT_ID(${tableNameOf(table)})`
  },
  columnOptions(type, maxCharacters) {
    if (type === 'integer' || type === 'bigint' || type === 'double') return { type: TYPES[type] }
    if (type === 'bytes') return { type: 'varbinary', length: 'MAX' }
    return {
      type: 'nvarchar',
      length: type === 'code' ? 2 * maxCharacters : 'MAX',
      collation: BINARY_COLLATION,
    }
  },
  placeholder: (position) => `@${position}`,
  parameter(value) {
    // The driver would declare each string's own length, and the server compile a plan for each length.
    if (typeof value === 'string' && value.length <= LONGEST_SIZED_STRING) {
      return new MssqlParameter(value, 'nvarchar', LONGEST_SIZED_STRING)
    }
    // The driver takes every whole number for an integer, and refuses those beyond a bigint.
    return typeof value === 'number' && Math.abs(value) >= 2 ** 63
      ? new MssqlParameter(value, 'float')
      : value
  },
  // Below 2,100 parameters, and below the 5,000 locks at which a statement gets one on the whole table.
  rowsPerStatement: (columns) => Math.min(1000, Math.floor(2000 / columns)),
  rights: {
    currentRole: raw('QUOTENAME(USER_NAME())'),
    denialIn(error, tables) {
      const { number, message = '' } = driverErrorOf(error)
      if (number !== PERMISSION_DENIED) return undefined
      return tableDenial(tables, (name) => message.includes(`object '${name}'`))
    },
  },
  classify(error) {
    const numbers = errorNumbersOf(error)
    if ([DEADLOCK, LOCK_TIMEOUT, SNAPSHOT_CONFLICT].some((number) => numbers.includes(number)))
      return 'retryable'
    if (numbers.includes(PERMISSION_DENIED) || numbers.includes(READ_ONLY_DATABASE)) return 'read-only'
    const { message = '' } = driverErrorOf(error)
    if (numbers.includes(INVALID_COLUMN_NAME) || NO_COLUMN_ON_BABELFISH.test(message)) return 'missing-column'
    const isMissing = numbers.includes(INVALID_OBJECT_NAME) || NO_TABLE_ON_BABELFISH.test(message)
    return isMissing ? 'missing-table' : 'other'
  },

  insert: insertRows,
  delete: deleteRows,
  rowset,
  // TOP keeps the subquery from becoming a hash join. Babelfish refuses LOOP JOIN after a WITH clause.
  lookupJoin: (table, alias, on) =>
    sql`CROSS APPLY (SELECT TOP (2147483647) * FROM ${table} ${raw(alias)} WHERE ${on}) ${raw(alias)}`,
  page(order, limit) {
    if (!order && limit === undefined) return NO_SQL
    // OFFSET needs an ORDER BY, and in a subquery ORDER BY needs an OFFSET. FETCH refuses 0.
    const skipped = limit === 0 ? Number.MAX_SAFE_INTEGER : raw(0)
    const fetch = limit ? sql` FETCH NEXT ${raw(limit)} ROWS ONLY` : NO_SQL
    return sql` ORDER BY ${order ?? raw('(SELECT NULL)')} OFFSET ${skipped} ROWS${fetch}`
  },
  walk: plainWalk,
  lock: (lock) => ({ afterTable: raw(` WITH (${LOCKS[lock]})`), atEnd: NO_SQL }),
  // The server refreshes stale statistics by itself before it plans a query.
  afterBulkLoad: () => [],

  readBytes: (column) => column,
}
