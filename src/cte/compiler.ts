import type { DataSource } from 'typeorm'
import { Sql } from '../sql/sql'
import type { CteDialect } from './dialects/cte-dialect'
import { cteDialectFor } from './dialects/cte-dialect-for'

/** One named expression of a WITH clause. */
export interface Expression {
  name: string
  body: Sql
  /** Already quoted. */
  columns?: readonly string[]
  recursive?: boolean
  /** A hint, left out where the database has none. */
  materialized?: boolean
  /** A clause that follows the body. */
  suffix?: string
}

/** `WITH expressions statement`. Every search runs through here, so it makes one piece and parses nothing. */
export function compileWith(dialect: CteDialect, expressions: readonly Expression[], statement: Sql): Sql {
  if (expressions.length === 0) return statement
  const texts: string[] = []
  const values: Sql[] = []
  const isRecursive = dialect.hasRecursiveKeyword && expressions.some(({ recursive }) => recursive)
  let before = isRecursive ? 'WITH RECURSIVE ' : 'WITH '
  let after = ''
  for (const { name, body, columns, materialized, suffix } of expressions) {
    const hint =
      materialized === undefined || !dialect.hasMaterialization
        ? ''
        : materialized
          ? 'MATERIALIZED '
          : 'NOT MATERIALIZED '
    texts.push(`${before}${dialect.quote(name)}${columns ? ` (${columns.join(', ')})` : ''} AS ${hint}(`)
    values.push(body)
    after = `)${suffix ?? ''}`
    before = `${after}, `
  }
  texts.push(`${after} `, '')
  values.push(statement)
  return new Sql(texts, values)
}

/** Puts `expressions` in front of the SELECT `statement`, for the database of `dataSource`. */
export function selectWith(
  dataSource: DataSource,
  expressions: readonly Pick<Expression, 'name' | 'body' | 'materialized'>[],
  statement: Sql,
): Sql {
  return compileWith(cteDialectFor(dataSource), expressions, statement)
}
