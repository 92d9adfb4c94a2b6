/*
 * A recursion limit and cycle detection that give the same rows on every database. The recursion moves into a
 * hidden expression that counts its steps and carries the keys of each row's ancestors:
 *
 *   cte_walk_tree AS (SELECT id, 0 AS cte_steps, '/' AS cte_path FROM ...
 *                     UNION ALL
 *                     SELECT c.id, t.cte_steps + 1, t.cte_path || t.id || '/' FROM ... JOIN cte_walk_tree t ...
 *                     WHERE t.cte_steps < limit AND t.id is not in t.cte_path),
 *   tree AS (SELECT id FROM cte_walk_tree WHERE id is not in cte_path)
 *
 * A path leaves out the row's own key, so it is built from named columns, whatever a member selects.
 */
import { raw } from '../sql/sql'
import { insertion, SqlText, type Edit } from '../sql/sql-text'
import type { Expression } from './compiler'
import type { Definition } from './definition'
import type { CteDialect, PathSql } from './dialects/cte-dialect'
import { aliasedAt, joinMembers, readsTable } from './members'
import { endOfSelectList } from './select-list'

/**
 * A hidden column of the recursion. It has SQL for its value in a first row, for its value in a row that follows the
 * row `from`, and for the condition under which `from` may be followed.
 */
interface Tracker {
  name: string
  first: string
  next(from: string): string
  continues(from: string): string
}

/** Whether every member comes from a builder, and reads the expression only in its own FROM or JOIN. */
export function isWalkable(dialect: CteDialect, { name, members }: Definition): boolean {
  return members.every(({ text, isBuilt }) => {
    const sql = new SqlText(text, dialect.syntax)
    return isBuilt && (ownReference(sql, name) !== undefined || !readsTable(sql, name))
  })
}

export function walk(dialect: CteDialect, definition: Definition, limit: number | undefined): Expression[] {
  const { name, members, columns, columnList, cycle, materialized } = definition
  const hiddenName = `cte_walk_${name}`
  const path = cycle && new Path(dialect.path, cycle.keys)
  const trackers = [...(limit === undefined ? [] : [stepCounter(limit)]), ...(path ? [path] : [])]
  const extended = members.map(({ text, distinct }) => ({
    text: extend(new SqlText(text, dialect.syntax), name, dialect.quote(hiddenName), trackers),
    distinct: distinct && dialect.hasRecursiveUnion,
  }))

  const visible = columns?.map(({ written }) => written)
  const selected = [...(visible ?? ['w.*'])]
  if (path && cycle.markColumn) {
    selected.push(`CASE WHEN ${path.continues('w')} THEN 0 ELSE 1 END AS ${dialect.quote(cycle.markColumn)}`)
  }
  if (path && cycle.pathColumn) {
    selected.push(`${dialect.path.readable(path.next('w'))} AS ${dialect.quote(cycle.pathColumn)}`)
  }
  // The hidden columns tell apart rows that UNION would have merged.
  const select = members.length > 1 && members.at(-1)!.distinct ? 'SELECT DISTINCT' : 'SELECT'
  const where = path && !cycle.markColumn ? ` WHERE ${path.continues('w')}` : ''
  const listed = columnList ?? (dialect.needsRecursiveColumnList ? visible : undefined)
  return [
    {
      name: hiddenName,
      body: raw(joinMembers(extended)),
      columns: listed && [...listed, ...trackers.map((tracker) => tracker.name)],
      recursive: true,
    },
    {
      name,
      body: raw(`${select} ${selected.join(', ')} FROM ${dialect.quote(hiddenName)} w${where}`),
      materialized,
    },
  ]
}

function stepCounter(limit: number): Tracker {
  return {
    name: 'cte_steps',
    first: '0',
    next: (from) => `${from}.cte_steps + 1`,
    continues: (from) => `${from}.cte_steps < ${limit}`,
  }
}

/** `/1,a/2,b/`. A key's own `%`, `/` and `,` are percent-encoded, and NULL is `%00`. */
class Path implements Tracker {
  readonly name = 'cte_path'
  readonly first: string

  constructor(
    private readonly sql: PathSql,
    private readonly keys: readonly string[],
  ) {
    this.first = sql.start("'/'")
  }

  next(from: string): string {
    return this.sql.grown(this.sql.concat([`${from}.cte_path`, ...this.entry(from)]))
  }

  continues(from: string): string {
    return `${this.sql.position(`${from}.cte_path`, this.sql.concat(["'/'", ...this.entry(from)]))} = 0`
  }

  private entry(from: string): string[] {
    return this.keys.flatMap((column, i) => {
      const key = this.sql.key(`${from}.${column}`)
      const encoded = `REPLACE(REPLACE(REPLACE(${key}, '%', '%25'), '/', '%2F'), ',', '%2C')`
      return [`COALESCE(${encoded}, '%00')`, i < this.keys.length - 1 ? "','" : "'/'"]
    })
  }
}

function ownReference(sql: SqlText, name: string): number | undefined {
  return aliasedAt(sql, name).find((position) => sql.tokens[position].depth === 0)
}

function extend(sql: SqlText, name: string, hiddenName: string, trackers: readonly Tracker[]): string {
  const listEnd = sql.tokens[endOfSelectList(sql) - 1].end
  const reference = ownReference(sql, name)
  if (reference === undefined) {
    return sql.edit([insertion(listEnd, trackers.map(({ name, first }) => `, ${first} AS ${name}`).join(''))])
  }
  const from = sql.tokens[reference + 1].text
  return sql.edit([
    insertion(listEnd, trackers.map((tracker) => `, ${tracker.next(from)}`).join('')),
    { ...sql.tokens[reference], text: hiddenName },
    ...narrowing(sql, trackers.map((tracker) => tracker.continues(from)).join(' AND ')),
  ])
}

function narrowing(sql: SqlText, condition: string): Edit[] {
  const { tokens } = sql
  const next = sql.find('GROUP', 'HAVING', 'ORDER', 'LIMIT')
  const { end } = tokens[(next < 0 ? tokens.length : next) - 1]
  const where = sql.find('WHERE')
  if (where < 0) return [insertion(end, ` WHERE ${condition}`)]
  return [insertion(tokens[where + 1].start, '('), insertion(end, `) AND ${condition}`)]
}
