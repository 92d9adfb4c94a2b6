import { SqlText } from '../../sql/sql-text'
import { referencesTo } from './alias-references'
import type { ExpressionHost } from './expression-host'
import type { RowSelection } from './row-selection'

/** An UPDATE of TypeORM's, taken apart. */
export interface UpdateParts {
  table: string
  /** From SET up to where a FROM would stand. */
  assignments: string
  /** The WHERE clause, with `condition` in place of the selection's own. */
  where: (condition?: string) => string
}

/**
 * An UPDATE whose values may use the aliases of `selection`. Only the columns of joined aliases move into
 * the selection. The rest of a value is computed on the row being written, so `n + 1` loses no concurrent update.
 */
export function joinedUpdate(
  { table, assignments, where }: UpdateParts,
  selection: RowSelection,
  { syntax, joinedUpdate: form }: ExpressionHost['dialect'],
): string {
  const { builder } = selection
  const { aliases, mainAlias } = builder.expressionMap
  const sql = new SqlText(assignments, syntax)
  const values: string[] = []
  const edits = aliases.flatMap(({ name }) =>
    referencesTo(name, sql).map(({ path, ...reference }) => {
      if (name !== mainAlias!.name) {
        const position = values.push(reference.text) - 1
        const value = selection.value(position)
        const lookUp = (): string =>
          `(SELECT ${value} FROM ${selection.table(values)} WHERE ${selection.sameKey})`
        return { ...reference, text: form === 'subquery' ? lookUp() : value }
      }
      const column = mainAlias!.metadata.findColumnWithPropertyPath(path)?.databaseName ?? path
      return { ...reference, text: `${table}.${builder.escape(column)}` }
    }),
  )
  const set = sql.edit(edits)
  if (values.length === 0 || form === 'subquery') return `UPDATE ${table}${set}${where()}`
  const [before, after] =
    form === 'from' ? ['', ` FROM ${selection.table(values)}`] : [`, ${selection.table(values)}`, '']
  return `UPDATE ${table}${before}${set}${after}${where(selection.sameKey)}`
}
