import type { Dialect } from '../dialects/dialect'
import { allOf, anyOf, isIn } from '../sql/conditions'
import { sql, type Sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { formatTime, parseTime } from '../typeorm/column-value'
import { quotedColumn, type ColumnMetadata } from '../typeorm/metadata'
import { int64 } from '../util/int64'

const ARRAY_KINDS = ['integer', 'bigint', 'uuid']

/** The values of some columns as the database has them, each as text. */
export type Key = readonly string[]

/** How many keys one condition may name, within every database's limit on parameters. */
export function keysPerCondition(columns: readonly unknown[]): number {
  return Math.floor(1000 / columns.length)
}

/** A time or a fraction may lose digits on its way through the driver, and then no longer names its row. */
export function mayLoseDigits(column: ColumnMetadata): boolean {
  return ['timestamp', 'decimal'].includes(kindOf(column))
}

export function toKeyPart(dialect: Dialect, column: ColumnMetadata, value: unknown): string {
  if (typeof value === 'number') return String(value)
  const kind = kindOf(column)
  if (value instanceof Date) {
    return formatTime(value, dialect.entities.utcOffsetOf(column)).slice(0, kind === 'date' ? 10 : undefined)
  }
  if (kind === 'binary') return Buffer.from(value as Uint8Array).toString('hex')
  if (typeof value === 'boolean') return String(Number(value))
  return kind === 'decimal' ? withoutTrailingZeros(String(value)) : String(value)
}

/** "1.50" becomes "1.5", and "2.00" becomes "2". */
export function withoutTrailingZeros(decimal: string): string {
  return decimal.replace(/\.0*$|(\.\d*?[1-9])0+$/, '$1')
}

/** The value as the driver would return it. */
export function fromKeyPart(dialect: Dialect, column: ColumnMetadata, part: string): unknown {
  switch (kindOf(column)) {
    case 'integer':
    case 'boolean':
      return Number(part)
    case 'bigint':
      return dialect.entities.roundsBigints ? int64(part) : part
    case 'timestamp':
      return parseTime(part, dialect.entities.utcOffsetOf(column))
    case 'binary':
      return Buffer.from(part, 'hex')
    default:
      return part
  }
}

export function boundKeyPart(dialect: Dialect, column: ColumnMetadata, part: string): Sql {
  return kindOf(column) === 'integer'
    ? sql`${int64(part)}`
    : dialect.entities.asColumnValue(sql`${part}`, column)
}

/** Whether `columns` hold one of `keys`. */
export function hasKey(
  dialect: Dialect,
  columns: readonly ColumnMetadata[],
  keys: readonly Key[],
  alias?: string,
): Sql {
  const names = columns.map((column) => quotedColumn(column, alias))
  // Not `1 = 0`: MySQL's safe-update mode refuses a condition without a key.
  if (keys.length === 0) return sql`${names[0]} = NULL`
  const kind = kindOf(columns[0])
  if (dialect.entities.isInArray && columns.length === 1 && keys.length > 1 && ARRAY_KINDS.includes(kind))
    return dialect.entities.isInArray(
      names[0],
      keys.map(([part]) => (kind === 'integer' ? int64(part) : part)),
    )
  const values = keys.map((key) => columns.map((column, i) => boundKeyPart(dialect, column, key[i])))
  if (columns.length === 1) return isIn(names[0], values.flat())
  return anyOf(values.map((row) => allOf(names.map((name, i) => sql`${name} = ${row[i]}`))))
}
