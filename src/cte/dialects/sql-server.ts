import { insertion, SqlText, type Edit } from '../../sql/sql-text'
import { SQL_SERVER_SYNTAX } from '../../sql/syntaxes'
import type { CteDialect } from './cte-dialect'
import { standard, standardPath } from './standard'

const exact = (text: string): string => `${text} COLLATE Latin1_General_BIN2`
const pathType = (path: string): string => exact(`CAST(${path} AS NVARCHAR(MAX))`)

export const sqlServer: CteDialect = {
  ...standard,
  name: 'mssql',
  title: 'SQL Server',
  syntax: SQL_SERVER_SYNTAX,
  placeholder: (position) => `@${position}`,
  hasRecursiveKeyword: false,
  hasRecursiveUnion: false,
  hasOrderedBodies: false,
  writesThroughExpressions: true,
  insertingGeneratedKeys: (insert, table) =>
    `SET IDENTITY_INSERT ${table} ON; ${insert}; SET IDENTITY_INSERT ${table} OFF`,

  hoist(statement) {
    const definitions = new Set<string>()
    const rest = takeDefinitions(statement, definitions)
    return definitions.size > 0 ? `WITH ${[...definitions].join(', ')} ${rest}` : rest
  },

  path: {
    ...standardPath,
    // Style 126 keeps a date's seconds and a float's digits, which CAST drops. Binary values do not have that
    // style, and get style 2, which is hexadecimal.
    key: (value) =>
      exact(`COALESCE(TRY_CONVERT(NVARCHAR(MAX), ${value}, 126), CONVERT(NVARCHAR(MAX), ${value}, 2))`),
    concat: (parts) => parts.join(' + '),
    start: pathType,
    grown: pathType,
    position: (path, part) => `CHARINDEX(${part}, ${path})`,
  },

  recursionSetting: {
    maximum: 32_767,
    apply: (statement, steps) =>
      statement.edit([insertion(statement.tokens.at(-1)!.end, ` OPTION (MAXRECURSION ${steps ?? 0})`)]),
  },
}

/** Returns `sql` without its WITH clauses. Their definitions go to `found`, each after those inside it. */
function takeDefinitions(sql: SqlText, found: Set<string>): string {
  const { tokens, text, syntax } = sql
  const cuts: Edit[] = []
  for (let i = 0; i < tokens.length; i++) {
    if (tokens[i].keyword !== 'WITH' || bodyOfDefinition(sql, i + 1) === undefined) continue
    const { start } = tokens[i]
    let open = bodyOfDefinition(sql, i + 1)
    while (open !== undefined) {
      const close = sql.closing(open)
      const body = new SqlText(text.slice(tokens[open].end, tokens[close].start), syntax)
      found.add(`${text.slice(tokens[i + 1].start, tokens[open].end)}${takeDefinitions(body, found)})`)
      i = close + 1
      open = tokens[i]?.text === ',' ? bodyOfDefinition(sql, i + 1) : undefined
    }
    cuts.push({ start, end: tokens[i]?.start ?? text.length, text: '' })
  }
  return sql.edit(cuts)
}

/** Where the body opens, if `name [(columns)] AS (` starts at `position`. A table hint or WITH TIES does not. */
function bodyOfDefinition(sql: SqlText, position: number): number | undefined {
  const { tokens } = sql
  if (!tokens[position]?.name) return undefined
  const as = tokens[position + 1]?.text === '(' ? sql.closing(position + 1) + 1 : position + 1
  return tokens[as]?.keyword === 'AS' && tokens[as + 1]?.text === '(' ? as + 1 : undefined
}
