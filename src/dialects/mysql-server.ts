import { joinSql, sql } from '../sql/sql'
import { SearchError } from '../util/search-error'
import type { Dialect } from './dialect'
import type { SendQuery } from './send-query'

const VARIABLES = ['innodb_snapshot_isolation', 'binlog_format', 'log_bin', 'sql_log_bin', 'read_only']

/** `dialect`, changed to suit the variables of a MySQL or MariaDB server. */
export async function adaptToMysql(dialect: Dialect, query: SendQuery): Promise<Dialect> {
  await assertIsNoVitess(query)
  const rows = await query(sql`SHOW VARIABLES WHERE Variable_name IN (${joinSql(VARIABLES)})`)
  const variables = Object.fromEntries(rows.map((row) => [String(row.Variable_name), String(row.Value)]))
  assertAllowsReadCommitted(variables)

  const adapted = { ...dialect }
  // The index's rows are locked and then read as they are now. Snapshot isolation would refuse that lock, and
  // roll the user's transaction back, whenever another one has indexed the same document meanwhile.
  if ('innodb_snapshot_isolation' in variables) {
    adapted.withSettings = lockingWith('sql_safe_updates = 0, innodb_snapshot_isolation = 0')
    adapted.transactions = { ...dialect.transactions, statementIsolation: 'READ COMMITTED' }
  }
  return adapted
}

/** Gives MariaDB's `settings` to the statements that lock rows. A proxy must still know a plain SELECT by its start. */
export function lockingWith(settings: string): (statement: string) => string {
  return (statement) =>
    /^(INSERT|UPDATE|DELETE) /.test(statement) || / FOR UPDATE( SKIP LOCKED)?$/.test(statement.slice(-30))
      ? `SET STATEMENT ${settings} FOR ${statement}`
      : statement
}

async function assertIsNoVitess(query: SendQuery): Promise<void> {
  const [{ version }] = await query(sql`SELECT VERSION() AS version`)
  if (!/vitess|planetscale/i.test(String(version))) return
  throw new SearchError(
    'UNSUPPORTED_FEATURE',
    `Search does not support Vitess or PlanetScale's MySQL (the server is ${String(version)}), because they lack ` +
      'JSON_TABLE, by which it reads the index and filters rows. Use MySQL, MariaDB or PostgreSQL.',
  )
}

function assertAllowsReadCommitted(variables: Record<string, string>): void {
  const logsWrites =
    variables.log_bin === 'ON' && variables.sql_log_bin === 'ON' && variables.read_only === 'OFF'
  if (!logsWrites || variables.binlog_format !== 'STATEMENT') return
  throw new SearchError(
    'UNSUPPORTED_FEATURE',
    'The server has binlog_format=STATEMENT, under which InnoDB refuses the READ COMMITTED transactions that ' +
      'maintain the search index. Set binlog_format to MIXED or ROW.',
  )
}
