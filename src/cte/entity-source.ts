import type { EntityMetadata } from 'typeorm'
import { sameName } from '../sql/sql-text'
import { storedColumnsOf } from './builders/body-builder'
import { addedColumnsOf, type Definition } from './definition'
import type { CteDialect } from './dialects/cte-dialect'
import type { Column } from './select-list'

/**
 * A subquery that gives an expression's columns the names that TypeORM reads an entity by. Undefined if the
 * expression has those already.
 */
export function withTableNames(
  dialect: CteDialect,
  definition: Definition,
  metadata: EntityMetadata,
): string | undefined {
  const { name, columns, ownNames } = definition
  if (!columns) return undefined
  const find = (wanted: string): Column | undefined =>
    columns.find((column) => column.name === wanted) ??
    ownNames.get(wanted) ??
    columns.find((column) => sameName(column.name, wanted))
  const renamed = storedColumnsOf(metadata).flatMap((wanted): { wanted: string; source?: Column }[] => {
    const { propertyPath, isDeleteDate } = metadata.findColumnWithDatabaseName(wanted)!
    const source = find(wanted) ?? find(propertyPath)
    // TypeORM asks for the date of a soft delete in every query.
    if (!source) return isDeleteDate ? [{ wanted }] : []
    return isFoundAs(source, wanted) ? [] : [{ wanted, source }]
  })
  if (renamed.length === 0) return undefined
  const selected = [...columns, ...addedColumnsOf(dialect, definition)].map((column) => {
    const wanted = renamed.find(({ source }) => source?.name === column.name)?.wanted
    return `${column.written} AS ${dialect.quote(wanted ?? column.name)}`
  })
  const missing = renamed.flatMap(({ wanted, source }) => (source ? [] : `NULL AS ${dialect.quote(wanted)}`))
  return `(SELECT ${[...selected, ...missing].join(', ')} FROM ${dialect.quote(name)})`
}

/** TypeORM quotes the name, and PostgreSQL has put an unquoted one in lower case. */
function isFoundAs({ name, written }: Column, wanted: string): boolean {
  return name === wanted && (written !== name || name === name.toLowerCase())
}
