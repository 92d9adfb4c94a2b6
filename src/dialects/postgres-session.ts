import type { EntityMetadata } from 'typeorm'
import { joinSql, raw, sql, type Sql } from '../sql/sql'
import { sameName, type Token } from '../sql/sql-text'
import { tableNameOf } from '../typeorm/metadata'
import { ROLE_COLUMN } from './rights'
import type { SendQuery } from './send-query'
import type { SessionDialect, Settings } from './session-state'

/** Objects below this id came with the server. */
const FIRST_USER_OBJECT = 16_384
const SETS = /^(SET|RESET|CALL|DO)\b/
/** A function that is called for its effect may do anything. TypeORM's own SELECTs start with a column or a count. */
const CALLS_FUNCTION = /^SELECT ([*1] FROM )?(?!COUNT\b|DISTINCT\b)\w+( \. \w+)* \(/
const LEADING_TOKENS = 10
const SETTING_NAME = /^\w+(\.\w+)+$/
const NAMED_SETTING = `(?:(?:current_setting|set_config)\\s*\\(\\s*'|\\mSET\\s+(?:LOCAL\\s+|SESSION\\s+)?"?)(\\w+(?:\\.\\w+)+)`

export const postgresSession: SessionDialect = {
  changeIn(query, parameters) {
    if (!query.statements().some(mayChangeSettings)) return undefined
    const bound = [parameters].flat().filter((value) => typeof value === 'string' && SETTING_NAME.test(value))
    return [query.text, ...bound.map((name) => `SET ${String(name)}`)].join('; ')
  },

  async read(query, own, tables, changes) {
    const flags = tables.map((table, i) => sql`, ${this.isRestricted(table)} AS restricted${raw(i)}`)
    const [row] = await query(
      sql`SELECT ${this.tableSetOf(own)} AS table_set, current_setting('search_path') AS path, current_setting('role') AS role,
        quote_ident(current_user) AS ${raw(ROLE_COLUMN)}, current_setting('transaction_isolation') AS isolation${joinSql(flags, '')}`,
    )
    const restricted: EntityMetadata[] = []
    for (const [i, table] of tables.entries())
      if (row[`restricted${i}`] && !(await showsEveryRow(query, table))) restricted.push(table)
    return {
      tableSet: String(row.table_set),
      restricted: restricted.map(({ tablePath }) => tablePath),
      isolation:
        row.isolation === 'serializable'
          ? 'serializable'
          : row.isolation === 'repeatable read'
            ? 'snapshot'
            : 'latest',
      settings: [
        ['search_path', String(row.path)],
        ...(await policySettings(query, restricted, changes)),
        ['role', String(row.role)],
      ],
    }
  },

  async reread(query, settings) {
    const [row] = await query(
      sql`SELECT ${joinSql(settings.map(([name], i) => sql`current_setting(${name}) AS value${raw(i)}`))}`,
    )
    return settings.map(([name], i) => [name, String(row[`value${i}`])])
  },

  // A lock needs the right to update, and finds only the rows that the policies for updates allow.
  async accessTo(query, table) {
    const [{ restricted, updates }] = await query(
      sql`SELECT ${this.isRestricted(table)} AS restricted, has_any_column_privilege(${oidOf(table)}, 'UPDATE') AS updates`,
    )
    return {
      mayLock: !restricted && Boolean(updates),
      hidesRows: Boolean(restricted) && !(await showsEveryRow(query, table)),
    }
  },

  restore: (settings) =>
    sql`SELECT ${joinSql(settings.map(([name, value]) => sql`set_config(${name}, ${value}, true)`))}`,

  tableSetOf: (own) => sql`${oidOf(own)}::text`,

  isRestricted: (table) => sql`COALESCE(row_security_active(${oidOf(table)}), false)`,

  // Only a table whose rows lie in its own file, or in those of its partitions, can be judged by their size.
  isEmpty: (table) =>
    sql`WITH RECURSIVE part(id) AS (SELECT ${oidOf(table)} UNION SELECT inhrelid FROM pg_inherits JOIN part ON inhparent = id)
      SELECT bool_and(relkind IN ('r', 'p') AND pg_relation_size(id) = 0) AS empty FROM part JOIN pg_class ON oid = id`,

  jsonElement: (array, position) => sql`(${array}::json ->> ${raw(position)})`,
}

function mayChangeSettings(statement: readonly Token[]): boolean {
  const start = statement
    .slice(0, LEADING_TOKENS)
    .map(({ keyword, name, text }) => keyword || (name === undefined ? text : 'name'))
    .join(' ')
  return (
    SETS.test(start) ||
    CALLS_FUNCTION.test(start) ||
    statement.some(({ name }) => sameName(name, 'set_config'))
  )
}

export function oidOf(table: EntityMetadata): Sql {
  return sql`to_regclass(${tableNameOf(table)})::oid`
}

/** Whether the role has a policy `USING (true)` for reading, and no restrictive one. */
export async function showsEveryRow(query: SendQuery, table: EntityMetadata): Promise<boolean> {
  const [{ open }] = await query(
    sql`SELECT bool_and(polpermissive) AND bool_or(pg_get_expr(polqual, polrelid) = 'true') AS open FROM pg_policy
      WHERE polrelid = ${oidOf(table)} AND polcmd IN ('r', '*')
        AND EXISTS (SELECT 1 FROM unnest(polroles) r WHERE CASE WHEN r = 0 THEN true ELSE pg_has_role(r, 'USAGE') END)`,
  )
  return Boolean(open)
}

/**
 * The server cannot list an application's own settings, so their names are read off the policies, the
 * transaction's `changes`, and the functions that those call.
 */
async function policySettings(
  query: SendQuery,
  tables: readonly EntityMetadata[],
  changes: readonly string[],
): Promise<Settings> {
  if (tables.length === 0) return []
  const rows = await query(
    sql`WITH RECURSIVE code(source) AS (
        SELECT pg_get_expr(polqual, polrelid) COLLATE "C" FROM pg_policy WHERE polrelid IN (${joinSql(tables.map(oidOf))})
        UNION SELECT unnest(${changes}::text[]) COLLATE "C"
        UNION SELECT pg_get_functiondef(f.oid) COLLATE "C" FROM code JOIN pg_proc f
          ON f.oid >= ${raw(FIRST_USER_OBJECT)} AND f.prokind = 'f' AND strpos(code.source, f.proname::text) > 0)
      SELECT DISTINCT m[1] AS name, current_setting(m[1], true) AS value
      FROM code, regexp_matches(code.source, ${NAMED_SETTING}, 'gi') m ORDER BY 1`,
  )
  return rows.flatMap(({ name, value }) => (value === null ? [] : [[String(name), String(value)] as const]))
}
