import type { ObjectLiteral } from 'typeorm'
import type { SqlText } from '../../sql/sql-text'
import { parameterUses } from '../../typeorm/named-parameters'
import { sharedByCopies } from '../../util/copies'

/** SQL with `:name` and `:...list` parameters, as TypeORM's builders hold it. */
export interface NamedSql {
  text: string
  parameters: ObjectLiteral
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
