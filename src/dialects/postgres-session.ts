import type { EntityMetadata } from 'typeorm'
import { joinSql, raw, sql, type Sql } from '../sql/sql'
import { tableNameOf } from '../typeorm/metadata'
import type { SendQuery } from './send-query'
import type { SessionDialect, Settings } from './session-state'

/** Objects below this id came with the server. */
const FIRST_USER_OBJECT = 16_384
const SETS = /(^|;)\s*(SET|RESET|CALL|DO)\b|\bset_config\b/i
/** A function that is called for its effect may do anything. TypeORM's own SELECTs start with a column or a count. */
const CALLS_FUNCTION = /(^|;)\s*SELECT\s+((\*|1)\s+FROM\s+)?(?!COUNT\b|DISTINCT\b)[\w."]+\s*\(/i
const SETTING_NAME = /^\w+(\.\w+)+$/
const NAMED_SETTING = `(?:(?:current_setting|set_config)\\s*\\(\\s*'|\\mSET\\s+(?:LOCAL\\s+|SESSION\\s+)?"?)(\\w+(?:\\.\\w+)+)`

export const postgresSession: SessionDialect = {
  changeIn(statement, parameters) {
    if (!SETS.test(statement) && !CALLS_FUNCTION.test(statement)) return undefined
    const bound = [parameters].flat().filter((value) => typeof value === 'string' && SETTING_NAME.test(value))
    return [statement, ...bound.map((name) => `SET ${String(name)}`)].join('; ')
  },

  async read(query, own, tables, changes) {
    const flags = tables.map((table, i) => sql`, ${this.isRestricted(table)} AS restricted${raw(i)}`)
    const [row] = await query(
      sql`SELECT ${this.tableSetOf(own)} AS table_set, current_setting('search_path') AS path, current_setting('role') AS role,
        current_setting('transaction_isolation') AS isolation${joinSql(flags, '')}`,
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
}

function oidOf(table: EntityMetadata): Sql {
  return sql`to_regclass(${tableNameOf(table)})::oid`
}

/** Whether the role has a policy `USING (true)` for reading, and no restrictive one. */
async function showsEveryRow(query: SendQuery, table: EntityMetadata): Promise<boolean> {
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
