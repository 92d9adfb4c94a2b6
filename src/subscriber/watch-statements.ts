import type { DataSource, QueryRunner } from 'typeorm'
import { findContext, type SearchContext } from '../indexing/search-context'
import { sharedRunnerOf } from '../indexing/sync/shared-runner'
import { SqlText } from '../sql/sql-text'
import { isEntityWrite } from '../typeorm/entity-writes'
import { hooks } from '../typeorm/hooks'
import { wrap } from '../typeorm/interception'
import { connectionStateOf, isInTransaction, mendNegativeDepth } from '../typeorm/transaction-state'
import { isFirstTime } from '../util/once'
import { exclusively } from '../util/reentrant-lock'
import { ControlQuery } from './control-query'
import { hidePausedStatements } from './paused-statements'
import { PendingTouches } from './pending-touches'

/** Nearly all queries are a single read or write of rows. They may be megabytes long, and are not cut into tokens. */
const READS_ROWS = /^\s*(SELECT|WITH|EXPLAIN (QUERY PLAN |FORMAT=\w+ )?SELECT)\b/i
const WRITES_ROWS = /^\s*(INSERT|UPDATE|DELETE|REPLACE|MERGE|SET STATEMENT)\b/i
/** Such a statement may take triggers away. */
const CHANGES_TABLES = /\b(ALTER|DROP|RENAME|CREATE (UNIQUE|TABLE))\s/i
const HAS_FURTHER_STATEMENT = /;\s*[^\s;]/

/** Follows the statements of all runners that bear on transactions, TypeORM's own and raw ones alike. */
export function watchStatements(dataSource: DataSource): void {
  const { driver } = dataSource
  if (!isFirstTime(driver, 'watch')) return
  const create = driver.createQueryRunner.bind(driver)
  driver.createQueryRunner = (mode) => {
    const runner = create(mode)
    if (isFirstTime(runner, 'watch')) watchRunner(findContext(dataSource)!, runner)
    return runner
  }
}

function watchRunner({ dataSource, dialect }: SearchContext, runner: QueryRunner): void {
  // The first withCte() changes the class's method, perhaps after this runner was made. So it is looked up each time.
  if (!Object.hasOwn(runner, 'query')) {
    const inherited = Object.getPrototypeOf(runner) as { query(...given: unknown[]): Promise<never> }
    runner.query = (...given: unknown[]) => inherited.query.apply(runner, given)
  }
  hidePausedStatements(runner, () => findContext(dataSource)!)
  // A DataSource gets a new context whenever it builds its metadata.
  wrap(runner, 'query', (_, query, [text, parameters]) =>
    hooks
      .get(dataSource)!
      .statement(runner, String(text), parameters, () =>
        runQuery(findContext(dataSource)!, runner, String(text), parameters, () => query()),
      ),
  )
  if (!dialect.hasSingleConnection)
    return wrap(runner, 'release', (_, release) => indexBeforeRelease(runner, () => release()))
  wrap(runner, 'startTransaction', (_, start) =>
    sharedRunnerOf(runner).transaction(runner, () => exclusively(runner, () => start())),
  )
  for (const method of ['commitTransaction', 'rollbackTransaction'])
    wrap(runner, method, (_, end) =>
      exclusively(runner, () => end().finally(() => mendNegativeDepth(runner))),
    )
}

function runQuery(
  context: SearchContext,
  runner: QueryRunner,
  text: string,
  parameters: unknown,
  original: () => Promise<unknown>,
): Promise<unknown> {
  // Its connection may be another runner's by now.
  if (runner.isReleased) return original()
  const { transactions, session, hasSingleConnection } = context.dialect
  const shared = hasSingleConnection ? sharedRunnerOf(runner) : undefined
  const reads = READS_ROWS.test(text)
  const query = shared ? () => shared.send(reads, original) : original
  const pending = PendingTouches.find(runner)
  const followsChanges = session !== undefined && !pending?.isBusy
  const isPlain = reads ? !(followsChanges && pending) : WRITES_ROWS.test(text)
  if (isPlain && !HAS_FURTHER_STATEMENT.test(text)) return noticingRollback(context, runner, query)

  if (CHANGES_TABLES.test(text) && !isEntityWrite(parameters)) context.capture.nextCheckAt = 0
  const sql = new SqlText(text, transactions.syntax)
  const steps = transactions.stepsOf(sql)
  const change = followsChanges ? session.changeIn(sql, parameters) : undefined
  if (steps.length === 0) {
    if (change && pending) return exclusively(runner, () => pending.aroundChange(change, query))
    return noticingRollback(context, runner, query)
  }
  const control = (): Promise<unknown> =>
    exclusively(runner, () => new ControlQuery(context, runner, steps, change).run(query))
  const begins =
    steps[0].kind === 'begin' || (steps[0].kind === 'savepoint' && !connectionStateOf(runner).open)
  return shared && begins ? shared.transaction(runner, control) : control()
}

/** A failure can end a transaction. TypeORM's own is then rolled back anyway, but one in raw SQL may just go on. */
function noticingRollback(
  context: SearchContext,
  runner: QueryRunner,
  query: () => Promise<unknown>,
): Promise<unknown> {
  if (runner.isTransactionActive || !isInTransaction(runner)) return query()
  return query().catch(async (error: unknown) => {
    await new ControlQuery(context, runner, []).failed(error)
    throw error
  })
}

/** A transaction that is left open goes back to the pool, and whoever gets its connection next may commit it. */
async function indexBeforeRelease(runner: QueryRunner, release: () => Promise<unknown>): Promise<unknown> {
  const pending = PendingTouches.find(runner)
  if (!pending || runner.isTransactionActive || runner.isReleased || pending.hasFailed) return release()
  try {
    await exclusively(runner, () => pending.flush())
  } catch (error) {
    if (!pending.context.dialect.transactions.hadFailed?.((error as Error).cause)) throw error
  } finally {
    await release()
  }
}
