import { anyOf } from '../sql/conditions'
import { raw, sql } from '../sql/sql'
import { quotedTable } from '../typeorm/metadata'
import { oidOf, postgresSession, showsEveryRow } from './postgres-session'
import { tableDenial, type RightsDialect } from './rights'
import { driverErrorOf } from './standard-sql'

export const INSUFFICIENT_PRIVILEGE = '42501'

/** Supabase and other PostgREST servers run the requests of a public API as these. */
export const PUBLIC_ROLES = ['anon', 'authenticated']

export const postgresRights: RightsDialect = {
  currentRole: raw('quote_ident(current_user)'),

  policies: {
    applyToAny: (tables) => anyOf(tables.map((table) => postgresSession.isRestricted(table))),
    async hideRowsOf(query, table) {
      const [{ restricted }] = await query(sql`SELECT ${postgresSession.isRestricted(table)} AS restricted`)
      return Boolean(restricted) && !(await showsEveryRow(query, table))
    },
  },

  denialIn(error, tables) {
    const { code, message = '', routine } = driverErrorOf(error)
    if (code !== INSUFFICIENT_PRIVILEGE) return undefined
    if (routine === 'ExecWithCheckOptions') return { lacks: 'policy' }
    const schema = / schema (.+)/.exec(message)?.[1]
    return schema ? { lacks: 'schema', schema } : tableDenial(tables, (name) => message.endsWith(` ${name}`))
  },

  async revokePublic(query, table) {
    const holders = await query(
      sql`SELECT DISTINCT COALESCE(quote_ident(r.rolname), 'PUBLIC') AS name
        FROM pg_class c CROSS JOIN LATERAL aclexplode(c.relacl) a LEFT JOIN pg_roles r ON r.oid = a.grantee
        WHERE c.oid = ${oidOf(table)} AND a.grantee <> c.relowner
          AND (a.grantee = 0 OR r.rolname = ANY (${PUBLIC_ROLES}::name[]))`,
    )
    for (const { name } of holders)
      await query(sql`REVOKE ALL ON ${quotedTable(table)} FROM ${raw(String(name))} CASCADE`)
  },
}
