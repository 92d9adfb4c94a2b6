import type { SqlText, Token } from '../sql/sql-text'

/** One item of a FROM clause. */
export interface TableReference {
  /** Undefined for a subquery, a function or a table with a schema. */
  table?: Token
  /** For a subquery, the position of its SELECT. */
  select?: number
  /** What the query calls it: the table itself where it has no alias. */
  alias?: Token
}

/** One SELECT, by the positions of its tokens. */
export interface SelectScope {
  parent?: SelectScope
  depth: number
  start: number
  /** The position after its select list. */
  listEnd: number
  references: TableReference[]
}

const COMBINES = ['UNION', 'EXCEPT', 'INTERSECT']
const ENDS_FROM = [
  'WHERE',
  'GROUP',
  'HAVING',
  'WINDOW',
  'ORDER',
  'LIMIT',
  'OFFSET',
  'FETCH',
  'FOR',
  'RETURNING',
]
const JOINS = ['JOIN', 'INNER', 'LEFT', 'RIGHT', 'FULL', 'CROSS', 'NATURAL', 'ON', 'USING']
const NO_ALIAS = [...COMBINES, ...ENDS_FROM, ...JOINS, 'WITH']

/** For each token, the innermost SELECT that it belongs to. */
export function scopesOf(sql: SqlText): (SelectScope | undefined)[] {
  const { tokens } = sql
  const readingTables = new Set<SelectScope>()
  let scope: SelectScope | undefined
  return tokens.map(({ depth, keyword, text }, i) => {
    while (scope && (depth < scope.depth || (depth === scope.depth && COMBINES.includes(keyword)))) {
      scope.listEnd = Math.min(scope.listEnd, i)
      scope = scope.parent
    }
    if (keyword === 'SELECT')
      scope = { parent: scope, depth, start: i, listEnd: tokens.length, references: [] }
    if (!scope) return undefined
    const isOwn = depth === scope.depth
    const startsFrom = isOwn && keyword === 'FROM' && tokens[i - 1].keyword !== 'DISTINCT'
    if (startsFrom || (isOwn && ENDS_FROM.includes(keyword))) {
      scope.listEnd = Math.min(scope.listEnd, i)
      readingTables[startsFrom ? 'add' : 'delete'](scope)
    }
    if (startsFrom || keyword === 'JOIN' || (isOwn && text === ',' && readingTables.has(scope)))
      scope.references.push(referenceAt(sql, i + 1))
    return scope
  })
}

function referenceAt(sql: SqlText, first: number): TableReference {
  const { tokens } = sql
  const opensJoins =
    tokens[first]?.text === '(' && !['SELECT', 'WITH', 'VALUES'].includes(tokens[first + 1]?.keyword)
  if (opensJoins || tokens[first]?.keyword === 'LATERAL') return referenceAt(sql, first + 1)
  let last = first
  while (tokens[last + 1]?.text === '.') last += 2
  if (tokens[last]?.name && tokens[last + 1]?.text === '(') last++
  if (tokens[last]?.text === '(') last = sql.closing(last)
  const next = tokens[last + (tokens[last + 1]?.keyword === 'AS' ? 2 : 1)]
  return {
    table: last === first ? tokens[first] : undefined,
    select: tokens[first]?.text === '(' && tokens[first + 1].keyword === 'SELECT' ? first + 1 : undefined,
    alias: next?.name && !NO_ALIAS.includes(next.keyword) ? next : tokens[last],
  }
}
