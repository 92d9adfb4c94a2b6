import { raw, sql, type Sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { databaseTypeOf, type ColumnMetadata } from '../typeorm/metadata'
import { MAX_CODE_LENGTH, type ValueType } from './dialect'

/** Compares UTF-16 code units. Like every collation, it first pads the shorter string with spaces. */
export const BINARY_COLLATION = 'Latin1_General_100_BIN2'

export const TYPES = {
  code: `nvarchar(${MAX_CODE_LENGTH})`,
  text: 'nvarchar(max)',
  integer: 'int',
  bigint: 'bigint',
  double: 'float',
  bytes: 'varbinary(max)',
} as const

/** What follows a column's name or type so that it compares byte by byte. */
export function collateClause(type: ValueType): string {
  return TYPES[type].startsWith('nvarchar') ? ` COLLATE ${BINARY_COLLATION}` : ''
}

/**
 * Converts `value` to the column's type, so that the column itself is not converted and its index serves.
 * Nothing here can fail, because the server may convert rows that the WHERE clause would have removed.
 */
export function asColumnValue(value: Sql, column: ColumnMetadata): Sql {
  const type = databaseTypeOf(column)
  if (kindOf(column) === 'binary') return sql`TRY_CONVERT(varbinary(900), ${value}, 2)`
  if (type.endsWith('char')) {
    // COLLATE comes first, because it chooses the code page that a varchar is converted to.
    const collated = sql`${value} COLLATE ${raw(column.collation ?? 'DATABASE_DEFAULT')}`
    return sql`CAST(${collated} AS ${raw(type.startsWith('n') ? 'nvarchar(4000)' : 'varchar(8000)')})`
  }
  // These two would read the day before the month, in some of the login's languages.
  if (type === 'datetime' || type === 'smalldatetime') {
    return sql`TRY_CAST(TRY_CAST(${value} AS datetime2) AS ${raw(type)})`
  }
  const size =
    type === 'decimal' || type === 'numeric' ? `(${column.precision ?? 18}, ${column.scale ?? 0})` : ''
  return sql`TRY_CAST(${value} AS ${raw(type + size)})`
}
