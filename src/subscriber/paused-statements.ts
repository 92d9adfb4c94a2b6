import type { QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { PAUSED_VARIABLE } from '../dialects/triggers/mysql'
import { PAUSED_MARK, postgresTriggers } from '../dialects/triggers/postgres'
import { triggerDialectFor } from '../dialects/trigger-dialect-for'
import { searchEntityMetadata } from '../entities/search-tables'
import type { SearchContext } from '../indexing/search-context'
import { inTransaction } from '../indexing/sync/transactions'
import { sql } from '../sql/sql'
import { tableNameOf } from '../typeorm/metadata'
import { exclusively } from '../util/reentrant-lock'
import { isSyncPaused } from './without-search-sync'

const COMMENTS = String.raw`^(?:\s|--[^\n]*\n|/\*(?:[^*]|\*(?!/))*\*/)*`
const REMOVES_ROWS = /\b(DELETE|TRUNCATE)\s/i
const WRITE_VERB = /\b(INSERT|UPDATE|DELETE|REPLACE)\b(?!\s*\()/i
const MAY_WRITE = new RegExp(`${COMMENTS}(INSERT|UPDATE|DELETE|REPLACE|WITH)\\b`, 'i')
/** On MySQL any other statement may call a routine, or be one of several. */
const WRITES_NOTHING = /^(SELECT [^(;]*$|SELECT (DISTINCT )?`|(START TRANSACTION|COMMIT|ROLLBACK)$)/

type Query = (text: string, ...rest: unknown[]) => Promise<unknown>

/** Has the runner send the statements from inside `withoutSearchSync` so that the triggers note none of their writes. */
export function hidePausedStatements(runner: QueryRunner, contextNow: () => SearchContext): void {
  const query = runner.query.bind(runner) as Query
  const hiding: Query = (text, ...rest) =>
    isSyncPaused() && !runner.isReleased
      ? sendUnnoted(contextNow(), runner, query, text, rest)
      : query(text, ...rest)
  runner.query = hiding as QueryRunner['query']
}

function sendUnnoted(
  context: SearchContext,
  runner: QueryRunner,
  query: Query,
  text: string,
  rest: unknown[],
): Promise<unknown> {
  const { dataSource, dialect, settings, capture } = context
  const triggers = settings.capture ? triggerDialectFor(dataSource) : undefined
  if (triggers === postgresTriggers) return query(text + PAUSED_MARK, ...rest)
  const send = (): Promise<unknown> => query(text, ...rest)
  // The library's own statements, such as those below, fire no trigger.
  if (!triggers || searchEntityMetadata(dataSource).some((table) => text.includes(tableNameOf(table))))
    return send()
  if (REMOVES_ROWS.test(text))
    for (const index of context.indexes) capture.witnessesOf(index).mayHaveLostRows = true
  if (!dialect.hasSingleConnection)
    return WRITES_NOTHING.test(text) ? send() : exclusively(runner, () => withVariable(query, send))
  const isNoted = capture.hasTriggers && MAY_WRITE.test(text) && WRITE_VERB.test(text)
  return isNoted ? exclusively(runner, () => removingEntries(context, runner, send)) : send()
}

/** The variable is cleared even if the statement fails, because it would survive a rollback. */
async function withVariable(query: Query, send: () => Promise<unknown>): Promise<unknown> {
  await query(`SET ${PAUSED_VARIABLE} = 1`)
  // A connection that fails here has lost its variables.
  return send().finally(() => query(`SET ${PAUSED_VARIABLE} = NULL`).catch(() => undefined))
}

/** SQLite gives each new row a higher rowid than all others, and the transaction keeps other writers out. */
function removingEntries(
  context: SearchContext,
  runner: QueryRunner,
  write: () => Promise<unknown>,
): Promise<unknown> {
  const [data, { queue }] = [new Connection(runner), context.tables]
  return inTransaction(context, runner, async () => {
    const [{ last }] = await data.query(sql`SELECT coalesce(max(rowid), 0) AS last FROM ${queue.name}`)
    const result = await write()
    await data.query(sql`DELETE FROM ${queue.name} WHERE rowid > ${last}`)
    return result
  })
}
