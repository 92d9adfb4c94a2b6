import { MssqlParameter, type DataSource } from 'typeorm'
import { raw, sql, type Sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { databaseTypeOf, type ColumnMetadata } from '../typeorm/metadata'
import { SearchError } from '../util/search-error'
import { dialectFor } from './dialect-for'
import { mysqlPlanner, postgresPlanner, sqlitePlanner, type Planner } from './planner'
import { postgres } from './postgres'
import { sqlServer } from './sql-server'
import { sqlite } from './sqlite'
import { driverErrorOf } from './standard-sql'

/** How a filter's values meet the columns of a user's table, so that no value can make the statement fail. */
export interface FilterDialect {
  /** The most values that a filter may bind. It leaves some to the rest of the statement. */
  readonly maxParameters: number
  /** Text cannot hold U+0000, and a parameter with it is an error. */
  readonly refusesNul: boolean
  /** Two texts are equal only if their bytes are, unless their column has a collation of its own. */
  readonly comparesTextExactly?: boolean
  /**
   * Under row-level security, no index serves a condition that converts a value. So keys that are joined to a table are
   * converted beforehand, in a materialized expression.
   */
  readonly convertsKeysFirst?: boolean
  readonly planner?: Planner
  /** An aggregate that joins values by U+001F, where one long text arrives faster than a row for each. */
  joinedList?(value: Sql): Sql
  /** A number of any size beside a numeric column. It comes as up to 38 digits where a double would round it. */
  number(value: number | string, column: ColumnMetadata): Sql
  time(value: Date, column: ColumnMetadata): Sql
  /** Text beside a column of any type. */
  text(value: string, column: ColumnMetadata): Sql
  like(expression: Sql, pattern: string, ignoresCase: boolean, column: ColumnMetadata): Sql
  /** A value as the driver returns it, where text that is not of the column's type would be an error. */
  asText?(expression: Sql): Sql
  /** Whether one item of an array column passes. */
  someItem?(array: Sql, passes: (item: Sql) => Sql): Sql
  jsonContains?(expression: Sql, json: string): Sql
  /** Explains a failure that a filter caused, and that only the database could foresee. It must leave the transaction usable. */
  refusalOf?(cause: unknown): SearchError | undefined
}

function exactDecimal(value: number | string): Sql {
  if (typeof value === 'number') return sql`${value}`
  return sql`CAST(${value} AS DECIMAL(38, ${raw(value.split('.')[1]?.length ?? 0)}))`
}

function like(expression: Sql, pattern: Sql, ignoresCase: boolean): Sql {
  return ignoresCase ? sql`UPPER(${expression}) LIKE UPPER(${pattern})` : sql`${expression} LIKE ${pattern}`
}

const standard: Omit<FilterDialect, 'maxParameters'> = {
  refusesNul: false,
  number: (value) => sql`${value}`,
  time: (value) => sql`${value}`,
  text: (value) => sql`${value}`,
  like: (expression, pattern, ignoresCase) => like(expression, sql`${pattern}`, ignoresCase),
}

const forSqlite: FilterDialect = {
  ...standard,
  maxParameters: 32_000,
  comparesTextExactly: true,
  planner: sqlitePlanner,
  joinedList: (value) => sql`group_concat(${value}, char(31))`,
  // Before version 3.46, the parser has a small stack of a fixed size.
  refusalOf(cause) {
    if (!driverErrorOf(cause).message?.includes('parser stack overflow')) return undefined
    const message =
      'A filter is nested more deeply than this version of SQLite can read. Use a simpler filter.'
    return new SearchError('QUERY_TOO_LARGE', message, { cause })
  },
}

/** Of two operands, of three, of more, and of a value that cannot be converted. */
const MIXED_CHARACTER_SETS = [1267, 1270, 1271, 3854, 3988]

const forMysql: FilterDialect = {
  ...standard,
  // The driver writes values into the statement.
  maxParameters: Infinity,
  planner: mysqlPlanner,
  number: exactDecimal,
  // A literal is converted to the column's character set, and it is an error if that lacks one of its characters.
  text: (value, { charset }) =>
    charset && !/utf8mb4/i.test(charset) && /[^ -~]/.test(value)
      ? sql`CONVERT(${value} USING utf8mb4)`
      : sql`${value}`,
  like(expression, pattern, ignoresCase, column) {
    return like(expression, this.text(pattern, column), ignoresCase)
  },
  refusalOf(cause) {
    const { errno = 0, message } = driverErrorOf(cause)
    if (!MIXED_CHARACTER_SETS.includes(errno)) return undefined
    return new SearchError(
      'INVALID_FILTER',
      `A text has characters that its column cannot hold (${message}). ` +
        'Name the character set in the "charset" option of the column, or convert the column to utf8mb4.',
      { cause },
    )
  },
}

const forPostgres: FilterDialect = {
  ...standard,
  maxParameters: 65_000,
  refusesNul: true,
  comparesTextExactly: true,
  convertsKeysFirst: true,
  planner: postgresPlanner,
  joinedList: (value) => sql`string_agg(CAST(${value} AS text), chr(31))`,
  // A bare parameter takes the column's type, which may be too small for it.
  number(value, column) {
    if (kindOf(column) !== 'decimal')
      return sql`CAST(${value} AS ${raw(Number.isSafeInteger(value) ? 'bigint' : 'numeric')})`
    const size = Math.abs(Number(value))
    const fits = size === 0 || (size > 1e-37 && size < 1e38) || /numeric|decimal/.test(databaseTypeOf(column))
    return fits ? sql`${value}` : sql`CAST(${value} AS double precision)`
  },
  like(expression, pattern, ignoresCase, column) {
    const text = /char|text/.test(databaseTypeOf(column)) ? expression : sql`CAST(${expression} AS text)`
    // A backslash at the end escapes nothing, which is an error.
    const whole = pattern.replace(/\\.?/gs, (escape) => escape.padEnd(2, '\\'))
    return sql`${text} ${raw(ignoresCase ? 'ILIKE' : 'LIKE')} ${whole}`
  },
  // A cast would add the mask to an address.
  asText: (expression) => sql`CASE WHEN ${expression} IS NOT NULL THEN concat(${expression}) END`,
  someItem: (array, passes) =>
    sql`EXISTS (SELECT 1 FROM unnest(${array}) AS search_item(item) WHERE ${passes(raw('search_item.item'))})`,
  jsonContains: (expression, json) => sql`CAST(${expression} AS jsonb) @> CAST(${json} AS jsonb)`,
}

const forSqlServer: FilterDialect = {
  ...standard,
  maxParameters: 2000,
  number: exactDecimal,
  time(value, column) {
    // A `datetime` counts in steps of 1/300 s, so it equals only another one. It starts in 1753.
    const type = databaseTypeOf(column)
    const isOwn = type === 'datetimeoffset' || (type === 'datetime' && value.getUTCFullYear() > 1753)
    return sql`${new MssqlParameter(value, (isOwn ? type : 'datetime2') as 'datetime')}`
  },
  text: (value, column) =>
    /char|text|^$/.test(databaseTypeOf(column))
      ? sql`${value}`
      : sqlServer.entities.asColumnValue(sql`${value}`, column),
}

export function filterDialectFor({ options }: DataSource): FilterDialect {
  const dialect = dialectFor(options)
  if (dialect === sqlite) return forSqlite
  return dialect === postgres ? forPostgres : dialect === sqlServer ? forSqlServer : forMysql
}
