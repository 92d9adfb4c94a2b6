import type { SqlText } from '../sql/sql-text'
import type { SelectScope } from './select-scopes'

/** A column may have one of these names, but unquoted it is the keyword. */
const RESERVED =
  /^(ALL|AS|ASC|BY|CASE|DESC|END|FOR|FROM|GROUP|IN|IS|LIKE|LIMIT|NOT|NULL|OFFSET|ON|OR|ORDER|SELECT|WHEN|WHERE)$/
const BEFORE_OPERAND =
  /^(ALL|AND|BETWEEN|BY|CASE|DISTINCT|DIV|ELSE|FROM|HAVING|I?LIKE|INTERVAL|MOD|NOT|ON|OR|REGEXP|SELECT|THEN|WHEN|WHERE)$/
const TAKES_UNIT_FIRST = /^(EXTRACT|DATE(ADD|DIFF|NAME|PART|TRUNC)|TIMESTAMP(ADD|DIFF))$/

/** Whether a name without a table before it is a column, and no keyword, function, type, unit, label or table. */
export function isColumn(sql: SqlText, position: number, scope: SelectScope): boolean {
  const { tokens } = sql
  const [before, token, after] = tokens.slice(position - 1, position + 2)
  if (RESERVED.test(token.keyword) || /^[(']/.test(after?.text ?? '')) return false
  if (scope.references.some(({ table, alias }) => token === table || token === alias)) return false
  if (before.text === '(') return !TAKES_UNIT_FIRST.test(tokens[position - 2].keyword)
  const followsOperator = /^[-+*/%<>=|&^~,[]$/.test(before.text)
  return followsOperator || BEFORE_OPERAND.test(before.keyword) || position === firstItemOf(sql, scope)
}

/** Whether the tokens from `first` to `last` are a whole item of the select list, and so name a column of the result. */
export function isSelectItem(sql: SqlText, first: number, last: number, scope: SelectScope): boolean {
  const { tokens } = sql
  if (first >= scope.listEnd || tokens[first].depth > scope.depth) return false
  const starts = first === firstItemOf(sql, scope) || tokens[first - 1].text === ','
  return starts && (last + 1 === scope.listEnd || tokens[last + 1].text === ',')
}

function firstItemOf(sql: SqlText, { start }: SelectScope): number {
  const [quantifier, next] = [1, 2].map((offset) => sql.tokens[start + offset]?.keyword)
  if (quantifier === 'DISTINCT' && next === 'ON') return sql.closing(start + 3) + 1
  return start + (quantifier === 'DISTINCT' || quantifier === 'ALL' ? 2 : 1)
}
