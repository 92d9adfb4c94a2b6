import type { DataSource } from 'typeorm'
import { sameName } from '../sql/sql-text'
import { describe } from '../util/arguments'
import { SearchError } from '../util/search-error'

export function invalid(message: string): SearchError {
  return new SearchError('INVALID_EXPRESSION', message)
}

export function unsupported(message: string): SearchError {
  return new SearchError('UNSUPPORTED_FEATURE', message)
}

export function assertName(what: string, name: unknown): void {
  if (typeof name === 'string' && name.trim() !== '' && !name.includes('\0')) return
  throw invalid(`${what} must be a name, but is ${describe(name)}.`)
}

/** Refuses all but an array of one or more different names. */
export function assertNames(what: string, names: unknown): void {
  if (!Array.isArray(names) || names.length === 0) {
    throw invalid(`${what} must be an array of one or more names, but are ${describe(names)}.`)
  }
  for (const name of names) assertName(`Each of ${what[0].toLowerCase()}${what.slice(1)}`, name)
  const repeated = (names as string[]).find(
    (name, i, all) => all.findIndex((other) => sameName(other, name)) < i,
  )
  if (repeated) throw invalid(`${what} have the duplicate name "${repeated}". Rename or remove one.`)
}

/** TypeORM's builders take the name of an entity for its table, before they could know of an expression. */
export function assertReadable(dataSource: DataSource, name: string): void {
  if (!dataSource.hasMetadata(name)) return
  const { name: entity, tablePath } = dataSource.getMetadata(name)
  // Written without a schema, the table's name reaches the expression.
  if (tablePath === name && !name.includes('.')) return
  throw invalid(
    `The expression "${name}" is named like the entity ${entity}, so from() and joins would read the table ` +
      `${tablePath} instead. Give the expression another name.`,
  )
}
