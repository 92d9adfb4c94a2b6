import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { joinSql, Sql } from '../sql/sql'
import { SqlText, type Edit, type SqlSyntax } from '../sql/sql-text'
import { STANDARD_SYNTAX } from '../sql/syntaxes'
import { SearchError } from '../util/search-error'

/** One use of a parameter. */
export interface ParameterUse extends Edit {
  name: string
  value: unknown
  isList: boolean
}

/** The parameters that `sql` uses outside its literals, names and comments. Refuses one without a value. */
export function parameterUses(sql: SqlText, parameters: ObjectLiteral): ParameterUse[] {
  return sql.tokens.flatMap(({ text, start, end }) => {
    const [, spread, name] = /^:(\.\.\.)?([\w.]+)$/.exec(text) ?? []
    if (!name) return []
    const value: unknown = Object.hasOwn(parameters, name) ? parameters[name] : undefined
    if (value === undefined) {
      if (/^\d/.test(name) || /\w/.test(sql.text[start - 1] ?? '')) return [] // an array slice, such as [1:n]
      throw new SearchError(
        'INVALID_EXPRESSION',
        `The parameter :${name} has no value. Set it on the builder whose SQL uses it.`,
      )
    }
    if (spread && !Array.isArray(value)) {
      throw new SearchError('INVALID_EXPRESSION', `The parameter :...${name} needs an array as its value.`)
    }
    return [{ text, start, end, name, value, isList: Boolean(spread) }]
  })
}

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
