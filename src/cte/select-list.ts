import { SqlText, type Token } from '../sql/sql-text'
import type { CteDialect } from './dialects/cte-dialect'

/** A column's name, and how to write it so that the database finds it. */
export interface Column {
  name: string
  written: string
}

/** What can be told of a SELECT's columns without running it. */
export interface SelectList {
  count?: number
  columns?: Column[]
}

const NOT_A_COLUMN = /^(NULL|TRUE|FALSE|CURRENT_\w+)$/

export function quotedColumn(dialect: CteDialect, name: string): Column {
  return { name, written: dialect.quote(name) }
}

/** The position of the token after the first select list. */
export function endOfSelectList({ tokens }: SqlText): number {
  const end = tokens.findIndex(({ depth, keyword }, i) => {
    if (depth > 0) return false
    if (keyword === 'FROM') return tokens[i - 1]?.keyword !== 'DISTINCT'
    return ['WHERE', 'UNION', 'EXCEPT', 'INTERSECT', 'ORDER', 'LIMIT'].includes(keyword)
  })
  return end < 0 ? tokens.length : end
}

/** `tables` has the columns of the aliases that are known. They name what `*` selects, but a table may have more. */
export function selectListOf(
  dialect: CteDialect,
  sql: SqlText,
  tables?: ReadonlyMap<string, string[]>,
): SelectList {
  if (sql.tokens[0]?.keyword !== 'SELECT') {
    const returning = sql.tokens[sql.find('RETURNING')]
    return returning
      ? selectListOf(dialect, new SqlText(`SELECT${sql.text.slice(returning.end)}`, sql.syntax))
      : {}
  }
  const list = sql.tokens.slice(1, endOfSelectList(sql)).filter(({ depth }) => depth === 0)
  if (['DISTINCT', 'ALL'].includes(list[0]?.keyword)) list.shift()
  const items: Token[][] = [[]]
  let openArrays = 0
  for (const token of list) {
    openArrays += Number(token.text === '[') - Number(token.text === ']')
    if (token.text === ',' && openArrays === 0) items.push([])
    else items.at(-1)!.push(token)
  }
  const isStar = (item: Token[]): boolean => item.at(-1)?.text === '*'
  const columns = items.flatMap((item): (Column | undefined)[] => {
    if (!isStar(item)) return [columnOf(item)]
    const names = item.length === 3 ? tables?.get(item[0].name ?? '') : onlyTable(sql, tables)
    return names?.map((name) => quotedColumn(dialect, name)) ?? [undefined]
  })
  return {
    count: items.some(isStar) ? undefined : items.length,
    columns: columns.every((column) => column !== undefined) ? columns : undefined,
  }
}

function columnOf(item: Token[]): Column | undefined {
  const last = item.at(-1)
  const isPath = item.every((token, i) => (i % 2 === 0 ? token.name : token.text === '.'))
  const isNamed = item.at(-2)?.keyword === 'AS' || (isPath && !NOT_A_COLUMN.test(last?.keyword ?? ''))
  return isNamed && last?.name ? { name: last.name, written: last.text } : undefined
}

function onlyTable(sql: SqlText, tables?: ReadonlyMap<string, string[]>): string[] | undefined {
  const hasMore = sql.tokens
    .slice(endOfSelectList(sql))
    .some(({ depth, text, keyword }) => depth === 0 && (text === ',' || keyword === 'JOIN'))
  return tables?.size === 1 && !hasMore ? [...tables.values()][0] : undefined
}
