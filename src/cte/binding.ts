import type { ObjectLiteral } from 'typeorm'
import { SqlText } from '../sql/sql-text'
import { parameterUses } from '../typeorm/named-parameters'
import { freshPrefix, type NamedSql } from './builders/parameters'
import { finishStatement, notedDialect } from './dialects/whole-statement'

// Beyond this many uses, numbers are left to the driver, so that a long list stays under the limit on parameters.
const MAX_BOUND_NUMBERS = 1000

/**
 * Readies a whole statement with expressions for TypeORM's driver, and leaves any other as it is.
 * The driver replaces `:name` inside literals too, so the real parameters get names that no literal has.
 */
export function prepareForDriver(statement: NamedSql): NamedSql {
  const dialect = notedDialect(statement.text)
  if (!dialect) return statement
  const sql = new SqlText(finishStatement(statement.text), dialect.syntax)
  const prefix = freshPrefix()
  const parameters: ObjectLiteral = {}
  const edits = parameterUses(sql, statement.parameters).map((use, position) => {
    const { name, value, isList } = use
    if (dialect.bindNumber && typeof value === 'number' && position < MAX_BOUND_NUMBERS) {
      // Drivers bind whatever a list holds.
      parameters[prefix + position] = [value]
      return { ...use, text: dialect.bindNumber(`:...${prefix}${position}`, value) }
    }
    const renamed = `${prefix}${isList ? 'list' : 'value'}_${name}`
    parameters[renamed] = value
    return { ...use, text: `:${isList ? '...' : ''}${renamed}` }
  })
  return { text: sql.edit(edits), parameters }
}
