import type { ObjectLiteral } from 'typeorm'
import { compileSql, joinSql, sql, type Sql } from '../sql/sql'
import { SqlText, type Edit, type Token } from '../sql/sql-text'
import { freshPrefix, type NamedSql } from './builders/parameters'
import type { CteDialect } from './dialects/cte-dialect'
import { invalid } from './refusals'

/** The text of an `sql` template with a named parameter for each value. An array becomes a list of its items. */
export function nameValues(dialect: CteDialect, template: Sql, owner: string): NamedSql {
  const prefix = freshPrefix()
  const compiled = compileSql(template, (position) => `:${prefix}${position}`)
  // A slice, such as [1:${n}]
  const text = new SqlText(compiled.sql.replaceAll(`::${prefix}`, `: :${prefix}`), dialect.syntax)
  const positions = new Map(text.tokens.map((token, position) => [token.text, position]))
  const parameters: ObjectLiteral = {}
  const edits = compiled.parameters.flatMap((value, i): Edit | [] => {
    const what = `Value ${i + 1} of ${owner}`
    const position = positions.get(`:${prefix}${i}`)
    if (value === undefined)
      throw invalid(`${what} is undefined, so a parameter is missing. For NULL, pass null.`)
    if (position === undefined)
      throw invalid(
        `${what} is inside quotes, a comment or a word, where it cannot be bound. Let it stand alone.`,
      )
    if (!Array.isArray(value) || (dialect.hasArrays && !isListedAfterIn(text.tokens, position))) {
      parameters[prefix + i] = value
      return []
    }
    if (value.length === 0) return emptyList(dialect, text.tokens, position, what)
    const list = nameValues(dialect, listOf(value), `the array that is value ${i + 1} of ${owner}`)
    Object.assign(parameters, list.parameters)
    return { ...text.tokens[position], text: list.text }
  })
  return { text: text.edit(edits), parameters }
}

/** An array inside the array is a row, as in `(a, b) IN ((1, 2), (3, 4))`. */
function listOf(items: readonly unknown[]): Sql {
  return joinSql(items.map((item) => (Array.isArray(item) ? sql`(${joinSql(item)})` : item)))
}

/** Whether the token is a whole item of `IN (...)`. */
function isListedAfterIn(tokens: readonly Token[], position: number): boolean {
  const open = tokens.findLastIndex(({ depth }, i) => i < position && depth < tokens[position].depth)
  const standsAlone = [tokens[position - 1], tokens[position + 1]].every((token) =>
    /^[(,)]$/.test(token?.text),
  )
  return standsAlone && tokens[open - 1]?.keyword === 'IN' && tokens[open + 1].keyword !== 'SELECT'
}

/** Few databases take `IN ()`, and `NOT IN (NULL)` would find nothing. */
function emptyList(dialect: CteDialect, tokens: readonly Token[], position: number, what: string): Edit {
  const [not, operator, open, close] = [-3, -2, -1, 1].map(
    (offset): Token | undefined => tokens[position + offset],
  )
  if (operator?.keyword !== 'IN' || open?.text !== '(' || close?.text !== ')')
    throw invalid(
      `${what} is an empty array, which can stand only alone in IN (...). Leave that part of the SQL out.`,
    )
  const isNegated = not?.keyword === 'NOT'
  return { start: (isNegated ? not : operator).start, end: close.end, text: dialect.inEmptyList(isNegated) }
}
