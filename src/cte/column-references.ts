import { SqlText, type Edit, type Token } from '../sql/sql-text'
import { addedColumnsOf, type Definition } from './definition'
import type { CteDialect } from './dialects/cte-dialect'
import { ownNamesPassedOn, resolveOwnNames } from './own-names'
import { selectListOf, type Column } from './select-list'

/** Writes each reference of `text` to a column of `definitions` so that the database finds it. */
export function resolveReferences(
  dialect: CteDialect,
  definitions: readonly Definition[],
  text: string,
): string {
  return quoteColumnReferences(dialect, definitions, resolveOwnNames(dialect, definitions, text))
}

/** The same for the bodies of `definitions`, which read each other. */
export function resolveBodies(dialect: CteDialect, definitions: readonly Definition[]): Definition[] {
  const resolved = [...definitions]
  definitions.forEach((definition, i) => {
    // Where a body cannot see an expression yet, its name is that of a table.
    const seen = resolved.slice(0, definition.recursive ? i + 1 : i)
    const members = definition.members.map((member) => ({
      ...member,
      text: quoteColumnReferences(dialect, resolved, resolveOwnNames(dialect, seen, member.text)),
    }))
    const passedOn = definition.columnList
      ? []
      : ownNamesPassedOn(dialect, resolved.slice(0, i), members[0].text)
    const ownNames = new Map([...passedOn, ...definition.ownNames])
    resolved[i] = respelt(dialect, { ...definition, members, ownNames })
  })
  return resolved
}

/**
 * Where quotes were added to a reference in a body's select list, the expression's own column must be written with
 * them too.
 */
function respelt(dialect: CteDialect, definition: Definition): Definition {
  const { columnList, columns: before, members, cycle } = definition
  const { columns } = selectListOf(dialect, new SqlText(members[0].text, dialect.syntax))
  if (columnList || !before || columns?.length !== before.length) return definition
  const respell = (key: string): string => columns[before.findIndex(({ written }) => written === key)].written
  return { ...definition, columns, cycle: cycle && { ...cycle, keys: cycle.keys.map(respell) } }
}

/**
 * Quotes `t.parentId` where a builder's alias `t` reads an expression with that column, as TypeORM does for
 * an entity's. Unquoted, PostgreSQL would look for `parentid`.
 */
function quoteColumnReferences(
  dialect: CteDialect,
  definitions: readonly Definition[],
  text: string,
): string {
  const sql = new SqlText(text, dialect.syntax)
  const { tokens } = sql
  const columnsByAlias = new Map<string | undefined, Column[]>()
  for (const definition of definitions) {
    const columns = [...(definition.columns ?? []), ...addedColumnsOf(dialect, definition)]
    for (const alias of aliasesOf(sql, definition.name)) columnsByAlias.set(alias.name, columns)
  }
  const edits = tokens.flatMap(({ name, start }, i): Edit[] => {
    if (tokens[i + 1]?.text !== '.' || tokens[i - 1]?.text === '.' || tokens[i + 2]?.isQuoted) return []
    const column = columnsByAlias.get(name)?.find((column) => column.name === tokens[i + 2]?.text)
    return column
      ? [{ start, end: tokens[i + 2].end, text: `${dialect.quote(name!)}.${column.written}` }]
      : []
  })
  return sql.edit(edits)
}

/** The aliases in a builder's `"table" "alias"`, and in the `(SELECT ... FROM "table") "alias"` of `from()`. */
function aliasesOf({ tokens }: SqlText, table: string): Token[] {
  return tokens.flatMap(({ name, isQuoted }, i) => {
    if (name !== table || !isQuoted || tokens[i - 1]?.text === '.') return []
    const alias = tokens[i + (tokens[i + 1]?.text === ')' && tokens[i - 1].keyword === 'FROM' ? 2 : 1)]
    return alias?.isQuoted ? alias : []
  })
}
