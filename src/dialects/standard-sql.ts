import { joinSql, NO_SQL, raw, sql, Sql } from '../sql/sql'
import type { Column, Insert, Row } from './dialect'

// Spellings that more than one dialect shares.

export function columnList(columns: readonly Column[]): Sql {
  return joinSql(columns.map(({ name }) => name))
}

/** `(?, ?), (?, ?)`, built flat because it carries most of a bulk load. */
export function valuesList(rows: readonly Row[]): Sql {
  const texts: string[] = []
  const values: unknown[] = []
  for (const row of rows) {
    for (let i = 0; i < row.length; i++) {
      texts.push(i > 0 ? ', ' : values.length > 0 ? '), (' : '(')
      values.push(row[i])
    }
  }
  texts.push(')')
  return new Sql(texts, values)
}

export function concat(first: Sql, second: Sql): Sql {
  return sql`(${first} || ${second})`
}

/** What an upsert's `add` makes of a column. Bytes are appended, to nothing where the column is null. */
export function added({ type }: Column, old: Sql, given: Sql, append: typeof concat): Sql {
  return type === 'bytes' ? sql`COALESCE(${append(old, given)}, ${given})` : sql`${old} + ${given}`
}

/** The upsert clause of PostgreSQL and SQLite, for a table with the alias `t`. */
export function onConflictClause({ onConflict }: Insert, append: typeof concat): Sql {
  if (!onConflict) return NO_SQL
  const assignments = [
    ...onConflict.add.map(
      (column) =>
        sql`${column.name} = ${added(column, sql`t.${column.name}`, sql`excluded.${column.name}`, append)}`,
    ),
    ...onConflict.replace.map(({ name }) => sql`${name} = excluded.${name}`),
  ]
  return sql` ON CONFLICT (${columnList(onConflict.key)}) DO UPDATE SET ${joinSql(assignments)}`
}

export function returningClause({ returning }: Insert): Sql {
  return returning ? sql` RETURNING ${returning}` : NO_SQL
}

/** ORDER BY, LIMIT and OFFSET, where `unlimited` is the limit that means none. */
export function limitOffset(
  order: Sql | undefined,
  limit: number | undefined,
  offset: number,
  unlimited: string,
): Sql {
  const orderBy = order ? sql` ORDER BY ${order}` : NO_SQL
  if (limit === undefined && offset === 0) return orderBy
  return sql`${orderBy} LIMIT ${raw(limit ?? unlimited)}${offset > 0 ? sql` OFFSET ${offset}` : NO_SQL}`
}

/** For text that sorts by code point, as UTF-8 does. */
export function startsWith(code: Sql, prefix: string): Sql {
  return sql`(${code} >= ${prefix} AND ${code} < ${`${prefix}\u{10FFFF}`})`
}

/** What the driver threw, from under TypeORM's wrapper. */
export function driverErrorOf(error: unknown): {
  code?: string
  errno?: number
  number?: number
  message?: string
} {
  return (error as { driverError?: object } | undefined)?.driverError ?? error ?? {}
}
