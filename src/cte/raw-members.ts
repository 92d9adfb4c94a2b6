import { sameName, SqlText } from '../sql/sql-text'
import type { Definition } from './definition'
import type { CteDialect } from './dialects/cte-dialect'
import type { Member } from './members'
import { scopesOf } from './select-scopes'

/**
 * A recursive expression of raw SQL in the form that builders give it: one SELECT for each member, which reads
 * the expression as `"name" "alias"`. Undefined unless its columns are known and each member is a plain SELECT.
 */
export function takenApart(dialect: CteDialect, definition: Definition): Definition | undefined {
  const selects = definition.members.flatMap((member) =>
    selectsOf(new SqlText(member.text, dialect.syntax), member),
  )
  const members = selects.flatMap((member) => {
    const sql = new SqlText(member.text, dialect.syntax)
    const [scope] = scopesOf(sql)
    if (!scope || sql.find('EXCEPT', 'INTERSECT') >= 0) return []
    const { table, alias } =
      scope.references.find(({ table }) => sameName(table?.name, definition.name)) ?? {}
    if (!table || !alias) return { ...member, isBuilt: true }
    const text = `${dialect.quote(definition.name)} ${dialect.quote(alias.name!)}`
    return { ...member, isBuilt: true, text: sql.edit([{ start: table.start, end: alias.end, text }]) }
  })
  return definition.columns && members.length === selects.length ? { ...definition, members } : undefined
}

function selectsOf(sql: SqlText, member: Member): Member[] {
  const position = sql.find('UNION')
  if (position < 0) return [{ ...member, text: sql.text }]
  const [union, next] = sql.tokens.slice(position)
  const rest = sql.text.slice((['ALL', 'DISTINCT'].includes(next?.keyword) ? next : union).end).trim()
  return [
    { ...member, text: sql.text.slice(0, sql.tokens[position - 1].end) },
    ...selectsOf(new SqlText(rest, sql.syntax), { ...member, distinct: next?.keyword !== 'ALL' }),
  ]
}
