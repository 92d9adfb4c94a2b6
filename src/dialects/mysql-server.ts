import { joinSql, sql } from '../sql/sql'
import { SearchError } from '../util/search-error'
import type { Dialect } from './dialect'
import type { SendQuery } from './send-query'

const SAMPLE = 'é東😀'
const VARIABLES = [
  'character_set_client',
  'character_set_connection',
  'innodb_snapshot_isolation',
  'binlog_format',
  'log_bin',
  'sql_log_bin',
  'read_only',
]

/** `dialect`, changed to suit the variables of a MySQL or MariaDB server and the options of the driver. */
export async function adaptToMysql(dialect: Dialect, query: SendQuery): Promise<Dialect> {
  const rows = await query(sql`SHOW VARIABLES WHERE Variable_name IN (${joinSql(VARIABLES)})`)
  const variables = Object.fromEntries(rows.map((row) => [String(row.Variable_name), String(row.Value)]))
  assertAllowsReadCommitted(variables)

  const adapted = { ...dialect }
  if (await decodesBlobs(query)) adapted.readBytes = (column) => sql`HEX(${column})`
  if (variables.character_set_client !== 'utf8mb4' || variables.character_set_connection !== 'utf8mb4')
    adapted.parameter = asUtf8
  // The index's rows are locked and then read as they are now. Snapshot isolation would refuse that lock, and
  // roll the user's transaction back, whenever another one has indexed the same document meanwhile.
  if ('innodb_snapshot_isolation' in variables) {
    adapted.withSettings = lockingWith('sql_safe_updates = 0, innodb_snapshot_isolation = 0')
    adapted.statementIsolation = 'READ COMMITTED'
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

/** Text as its bytes in UTF-8, which no character set of the connection can spoil. */
function asUtf8(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(asUtf8)
  if (typeof value !== 'string' || Buffer.byteLength(value) === value.length) return value
  return { toSqlString: () => `_utf8mb4 X'${Buffer.from(value).toString('hex')}'` }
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

/**
 * Whether the driver turns blobs into UTF-8 text, which spoils packed postings. Any other change is refused. A
 * `typeCast` function can do anything, so it is judged by what it makes of the index's two kinds of column.
 */
async function decodesBlobs(query: SendQuery): Promise<boolean> {
  const [row] = await query(
    sql`SELECT t.term AS term, t.stems AS stems FROM JSON_TABLE(${asUtf8(JSON.stringify([SAMPLE]))}, '$'
      COLUMNS (term VARBINARY(20) PATH '$[0]', stems LONGBLOB PATH '$[0]')) t`,
  )
  if (String(row.term) === SAMPLE && String(row.stems) === SAMPLE)
    return typeof row.stems === 'string' || typeof row.term === 'string'
  throw new SearchError(
    'UNSUPPORTED_FEATURE',
    "The driver's typeCast changes VARBINARY or BLOB columns, in which the search index keeps its terms as UTF-8. " +
      `Have it return next() for those, or field.string('utf8').`,
  )
}
