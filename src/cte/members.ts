import type { ObjectLiteral, QueryBuilder } from 'typeorm'
import { sameName, SqlText } from '../sql/sql-text'
import type { EntityColumn } from './builders/body-builder'
import type { CteDialect } from './dialects/cte-dialect'
import type { SelectList } from './select-list'

/** One SELECT of a body, with named parameters. */
export interface Member extends SelectList {
  text: string
  /** Whether UNION rather than UNION ALL joins it to the members before it. */
  distinct: boolean
  /** Only the SQL of a builder is regular enough to be extended. */
  isBuilt: boolean
  entityColumns?: readonly EntityColumn[]
  /** Where it is no SELECT: its verb, and a copy of the builder that made it. */
  writeVerb?: string
  writeBuilder?: QueryBuilder<ObjectLiteral>
}

const BINDS_LOOSELY = ['ORDER', 'LIMIT', 'OFFSET', 'FETCH', 'UNION', 'EXCEPT', 'INTERSECT']

/** INSERT, UPDATE, DELETE or MERGE, if `sql` is such a statement. */
export function writeVerbOf(sql: SqlText): string | undefined {
  const verbs = ['INSERT', 'UPDATE', 'DELETE', 'MERGE']
  const { keyword } = sql.tokens[sql.tokens[0].keyword === 'WITH' ? sql.find('SELECT', ...verbs) : 0] ?? {}
  return verbs.find((verb) => verb === keyword)
}

export function joinMembers(members: readonly Pick<Member, 'text' | 'distinct'>[]): string {
  return members
    .map(({ text, distinct }, i) => (i === 0 ? text : ` UNION ${distinct ? '' : 'ALL '}${text}`))
    .join('')
}

/** SQLite takes no brackets around a member of a union, but every database takes a derived table. */
export function enclosed(text: string): string {
  return `SELECT cte_member.* FROM (${text}) cte_member`
}

/** Encloses a member with a clause that would otherwise apply to the whole union. */
export function standingAlone(dialect: CteDialect, member: Member, expressionName: string): Member {
  const sql = new SqlText(member.text, dialect.syntax)
  const spills = sql.tokens[0].keyword === 'WITH' || sql.find(...BINDS_LOOSELY) >= 0
  // No database lets an expression read itself from a derived table.
  return spills && !readsTable(sql, expressionName) ? { ...member, text: enclosed(member.text) } : member
}

export function readsTable({ tokens }: SqlText, table: string): boolean {
  return tokens.some(
    ({ name }, i) =>
      sameName(name, table) &&
      ['FROM', 'JOIN'].includes(tokens[i - 1]?.keyword) &&
      tokens[i + 1]?.text !== '.',
  )
}

/** The positions at which a builder has written `"table" "alias"`. */
export function aliasedAt({ tokens }: SqlText, table: string): number[] {
  return tokens.flatMap(({ name, isQuoted }, i) =>
    name === table && isQuoted && tokens[i + 1]?.isQuoted && tokens[i - 1]?.text !== '.' ? [i] : [],
  )
}
