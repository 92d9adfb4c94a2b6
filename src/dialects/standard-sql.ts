import { whereAll } from '../sql/conditions'
import { joinSql, NO_SQL, raw, sql, Sql } from '../sql/sql'
import { SearchError } from '../util/search-error'
import type { Column, Dialect, Insert, KeyWalk, Row } from './dialect'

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

/** The upsert clause of PostgreSQL and SQLite, for a table with the alias `t`. */
export function onConflictClause({ onConflict }: Insert): Sql {
  if (!onConflict) return NO_SQL
  const assignments = [
    ...onConflict.add.map(({ name }) => sql`${name} = t.${name} + excluded.${name}`),
    ...onConflict.replace.map(({ name }) => sql`${name} = excluded.${name}`),
  ]
  return sql` ON CONFLICT (${columnList(onConflict.key)}) DO UPDATE SET ${joinSql(assignments)}`
}

export function orderAndLimit(order: Sql | undefined, limit: number | undefined): Sql {
  const orderBy = order ? sql` ORDER BY ${order}` : NO_SQL
  return limit === undefined ? orderBy : sql`${orderBy} LIMIT ${raw(limit)}`
}

export function plainWalk(this: Dialect, { range, filters = [], order, limit }: KeyWalk): Sql {
  return sql`${whereAll([...range, ...filters])}${this.page(order, limit)}`
}

/** What the driver threw, from under TypeORM's wrapper and the error that advises a GRANT. */
export function driverErrorOf(error: unknown): {
  code?: string
  errno?: number
  number?: number
  message?: string
  routine?: string
} {
  if (error instanceof SearchError && error.code === 'PERMISSION_DENIED') return driverErrorOf(error.cause)
  return (error as { driverError?: object } | undefined)?.driverError ?? error ?? {}
}
