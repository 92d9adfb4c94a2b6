import type { ObjectLiteral } from 'typeorm'
import { sharedByCopies } from '../../util/copies'
import { SearchError } from '../../util/search-error'
import type { Edit, SqlText } from './sql-text'

/** SQL with `:name` and `:...list` parameters, as TypeORM's builders hold it. */
export interface NamedSql {
  text: string
  parameters: ObjectLiteral
}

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

const prefixes = sharedByCopies('parameter prefixes', () => ({ count: 0 }))

/** A prefix that no other parameter of this process has, wherever its SQL is pasted later. */
export function freshPrefix(): string {
  return `cte${++prefixes.count}_`
}

/** Gives the parameters of `sql` names that cannot clash. Uses of one name stay one parameter. */
export function isolateParameters(sql: SqlText, given: ObjectLiteral): NamedSql {
  const prefix = freshPrefix()
  const parameters: ObjectLiteral = {}
  const edits = parameterUses(sql, given).map((use) => {
    parameters[prefix + use.name] = use.value
    return { ...use, text: `:${use.isList ? '...' : ''}${prefix}${use.name}` }
  })
  return { text: sql.edit(edits), parameters }
}
