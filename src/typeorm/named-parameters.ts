import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { joinSql, Sql } from '../sql/sql'
import { parameterUses } from './cte/parameters'
import { SqlText, STANDARD_SYNTAX, type SqlSyntax } from './cte/sql-text'

/** Turns TypeORM's `:name` and `:...list` parameters into bound values, which cannot clash by name. */
export function bindNamedParameters(
  text: string,
  parameters: ObjectLiteral,
  syntax: SqlSyntax = STANDARD_SYNTAX,
): Sql {
  const uses = parameterUses(new SqlText(text, syntax), parameters)
  const texts = [0, ...uses.map(({ end }) => end)].map((start, i) => text.slice(start, uses[i]?.start))
  return new Sql(
    texts,
    uses.map(({ value, isList }) => (isList ? joinSql(value as unknown[]) : value)),
  )
}

/** A builder's statement with its own parameters bound. */
export function builderToSql(builder: SelectQueryBuilder<ObjectLiteral>, syntax?: SqlSyntax): Sql {
  return bindNamedParameters(builder.getQuery(), builder.getParameters(), syntax)
}
