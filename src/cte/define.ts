import { sameName } from '../sql/sql-text'
import { assertKnownOptions } from '../util/arguments'
import { BodyReader, type Builders } from './body-reader'
import type { Cycle, Declaration, Definition } from './definition'
import type { CteDialect } from './dialects/cte-dialect'
import type { Member } from './members'
import { assertName, assertNames, invalid, unsupported } from './refusals'
import { quotedColumn, type Column } from './select-list'

/** The definitions for `declaration`: first those of any expressions that its body's builders have, then its own. */
export function define(
  dialect: CteDialect,
  declaration: Declaration<unknown>,
  builders?: Builders,
): Definition[] {
  const { name, body, columns: listed, recursive, materialized, cycle } = declaration
  assertName('The name of an expression', name)
  if (listed !== undefined) assertNames(`The columns of "${name}"`, listed)
  const reader = new BodyReader(dialect, name, builders)
  const members = reader.read(body, dialect.hasOrderedBodies)
  assertMayWrite(dialect, name, members)
  assertWidth(`"${name}"`, members, listed)
  const columns = listed?.map((column) => quotedColumn(dialect, column)) ?? members[0].columns
  const ownNames = listed ? new Map<string, Column>() : ownNamesOf(members[0])
  // A column that cycle detection adds keeps its name.
  for (const added of [cycle?.markColumn, cycle?.pathColumn]) if (added) ownNames.delete(added)
  const definition: Definition = {
    identity: Symbol(name),
    name,
    members,
    parameters: reader.parameters,
    columnList: listed?.map((column) => dialect.quote(column)),
    columns,
    ownNames,
    recursive: Boolean(recursive || cycle),
    materialized,
    cycle: cycle && checkedCycle(dialect, name, cycle, { columns, ownNames }),
  }
  return [...reader.hoisted, definition]
}

/** Refuses members that are known to differ in width from the column list, or from each other. */
export function assertWidth(owner: string, members: readonly Member[], listed?: readonly string[]): void {
  const counts = members.flatMap(({ count }) => count ?? [])
  const expected = listed?.length ?? counts[0]
  const other = counts.find((count) => count !== expected)
  if (other === undefined) return
  throw invalid(
    listed
      ? `The column list of ${owner} has a length of ${expected}, but its SQL selects ${other}. Name each column once.`
      : `One member of the union for ${owner} selects ${expected} columns and another ${other}. Give all the same.`,
  )
}

function assertMayWrite(
  { title, hasWritingBodies }: CteDialect,
  name: string,
  members: readonly Member[],
): void {
  const verb = members.find(({ writeVerb }) => writeVerb)?.writeVerb
  if (!verb || hasWritingBodies) return
  throw unsupported(
    `${title} has no ${verb} as the body of an expression such as "${name}". ` +
      'Run the write by itself, in one transaction with the query.',
  )
}

function ownNamesOf({ columns = [], entityColumns = [] }: Member): Map<string, Column> {
  const selected = new Map(columns.map((column) => [column.name, column]))
  const ownNames = new Map<string, Column>()
  for (const { label, databaseName, propertyPath } of entityColumns) {
    const column = selected.get(label) ?? selected.get(databaseName)
    for (const name of [propertyPath, databaseName])
      if (column && !selected.has(name) && !ownNames.has(name)) ownNames.set(name, column)
  }
  return ownNames
}

function checkedCycle(
  dialect: CteDialect,
  name: string,
  cycle: Cycle,
  { columns, ownNames }: Pick<Definition, 'columns' | 'ownNames'>,
): Definition['cycle'] {
  assertKnownOptions('cycle', cycle, ['columns', 'markColumn', 'pathColumn'])
  const { markColumn, pathColumn } = cycle
  const names = typeof cycle.columns === 'string' ? [cycle.columns] : cycle.columns
  assertNames(`The cycle columns of "${name}"`, names)
  const known = columns?.map((column) => column.name) ?? names
  const added = [markColumn, pathColumn].filter((column) => column !== undefined)
  assertNames(`The columns of "${name}", with markColumn and pathColumn,`, [...known, ...added])
  const keys = names.map((key) => {
    const column = columns
      ? (columns.find((column) => sameName(column.name, key)) ?? ownNames.get(key))
      : quotedColumn(dialect, key)
    if (column) return column.written
    throw invalid(`The cycle column "${key}" is not a column of "${name}". Use one of: ${known.join(', ')}.`)
  })
  return { keys, markColumn, pathColumn }
}
