import { compileSql, NO_SQL } from '../sql/sql'
import { insertion, sameName, SqlText } from '../sql/sql-text'
import { compileWith } from './compiler'
import type { CteDialect } from './dialects/cte-dialect'
import { noteFor } from './dialects/whole-statement'
import type { Plan } from './plan'
import { invalid, unsupported } from './refusals'

const INSERTS = ['INSERT', 'REPLACE']
const CHANGES = ['UPDATE', 'DELETE', 'MERGE']

/** Writes the WITH clause where the database takes it in this kind of statement. */
export function placeWithClause(
  dialect: CteDialect,
  planFor: (isWrite: boolean) => Plan,
  statement: string,
): string {
  const sql = new SqlText(statement, dialect.syntax)
  const verb =
    sql.tokens[0]?.text === '('
      ? sql.tokens[0]
      : sql.tokens[sql.find('WITH', 'SELECT', ...INSERTS, ...CHANGES)]
  if (!verb || verb.keyword === 'WITH') {
    throw invalid(
      'The statement must be a SELECT, INSERT, UPDATE or DELETE without a WITH clause of its own.',
    )
  }
  const form = INSERTS.includes(verb.keyword)
    ? dialect.inInsert
    : CHANGES.includes(verb.keyword)
      ? dialect.inChange
      : undefined
  const { expressions, need } = planFor(form !== undefined)
  if (form && need !== 'none' && !dialect.hasRecursiveWrites) {
    throw unsupported(`${dialect.title} has no recursive expressions in writes. Select the keys first.`)
  }

  const select = form === 'before-select' ? sql.tokens[sql.find('SELECT')] : undefined
  const readers = (): number[] =>
    sql
      .subqueries()
      .filter((tokens) => tokens.some((token) => expressions.some(({ name }) => sameName(token.name, name))))
      .map(([first]) => first.start)
  const written = sql.tokens.find(({ start, keyword }) => start > verb.start && keyword !== 'FROM')
  const hidesTable =
    dialect.hidesWrittenTable &&
    CHANGES.includes(verb.keyword) &&
    expressions.some(({ name }) => sameName(written?.name, name))
  const positions =
    !form || (form === 'first' && !hidesTable) ? [verb.start] : select ? [select.start] : readers()
  const clause = compileSql(compileWith(dialect, expressions, NO_SQL), String).sql
  return sql.edit([
    insertion(verb.start, noteFor(dialect, need)),
    ...positions.map((at) => insertion(at, clause)),
  ])
}
