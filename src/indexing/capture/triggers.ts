import type { QueryRunner } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { Connection } from '../../dialects/connection'
import type { InstalledTrigger, TriggerDialect } from '../../dialects/triggers/trigger-dialect'
import { triggerDialectFor } from '../../dialects/trigger-dialect-for'
import { readRecord } from '../../storage/index-record'
import { noEntityParameters } from '../../typeorm/entity-writes'
import { isLoadingEntities } from '../../typeorm/own-reads'
import { withoutQueryLog } from '../../typeorm/query-log'
import { isInTransaction, withTrueDepth } from '../../typeorm/transaction-state'
import { unique } from '../../util/collections'
import { orderedId } from '../../util/ordered-id'
import { isHolding } from '../../util/reentrant-lock'
import { warn } from '../../util/report'
import { capturedPrefix } from '../queue/captured'
import type { SearchContext } from '../search-context'
import { EVERYTHING, STORED_ONLY } from '../sync/routes'
import { asUpkeep, inTransaction, sharedRunnerIn, withRunner } from '../sync/transactions'
import { indexTriggerPrefix, triggerPrefix } from './names'
import { survey, type Finding, type Survey, type SurveyOptions } from './survey'
import { quotePath } from './trigger-set'

export { triggerStatements } from './trigger-set'

const CHECK_INTERVAL_MS = 10_000
/** After a refusal, or a table that stayed locked. */
const REPAIR_INTERVAL_MS = 60_000

/** Finds out how each index is followed. It only reads. */
export async function lookAtTriggers(context: SearchContext, runner: QueryRunner): Promise<void> {
  const triggerDialect = dialectIfCapturing(context)
  if (triggerDialect) await look(context, triggerDialect, runner)
}

/**
 * Gives each index its triggers, after migrations or `synchronize`. Where the database refuses them, the index is
 * followed by comparison. Triggers that are no longer needed are dropped only if the process `hasMigrated`, which
 * shows that it is the newest version of the application.
 */
export async function installTriggers(
  context: SearchContext,
  given: QueryRunner | undefined,
  hasMigrated: boolean,
): Promise<void> {
  const triggerDialect = triggerDialectFor(context.dataSource)
  if (!triggerDialect || context.indexes.length === 0) return
  const isOwn = ({ name }: InstalledTrigger): boolean =>
    context.indexes.some(({ id }) => name.startsWith(indexTriggerPrefix(context, id)))
  await quietly(context, given, async (runner) => {
    if (!context.settings.capture) return dropTriggers(context, runner, isOwn)
    const options = { isThorough: true, isExact: hasMigrated }
    const { findings, triggers, refusal } = await repair(context, triggerDialect, runner, options)
    if (refusal) warnOfRefusal(context, refusal)
    const needed = findings.flatMap(({ installed }) => installed)
    const unneeded = triggers.filter((trigger) => hasMigrated && isOwn(trigger) && !needed.includes(trigger))
    // Failing to drop an unneeded trigger is no error, because it only costs time.
    for (const drop of unique(unneeded.map((trigger) => trigger.drop)))
      await changing(context, triggerDialect, runner, () => runner.query(drop)).catch(() => undefined)
    context.capture.nextCheckAt = Date.now() + CHECK_INTERVAL_MS
  })
}

/** Removes the triggers of the index with that id, or all that write to this outbox. */
export function removeTriggers(context: SearchContext, runner: QueryRunner, indexId?: string): Promise<void> {
  return dropTriggers(
    context,
    runner,
    ({ name }) => !indexId || name.startsWith(indexTriggerPrefix(context, indexId)),
  )
}

/**
 * Notices lost triggers and puts them back, if the last check is long enough ago. It never fails. A caller with a runner
 * of its own does not wait on a server, because it may hold the pool's last connection, or a lock on the table.
 */
export function keepTriggers(context: SearchContext, given?: QueryRunner): Promise<void> | undefined {
  const { capture: state, dataSource } = context
  const shared = context.dialect.hasSingleConnection
  if (!state.checking && Date.now() < state.nextCheckAt) return undefined
  // The check would wait for the connection that a hook's caller holds, or on SQLite for the open transaction.
  const runner = shared ? dataSource.createQueryRunner() : undefined
  if (isLoadingEntities(dataSource) || (runner && (isInTransaction(runner) || isHolding(runner))))
    return undefined
  const triggerDialect = dialectIfCapturing(context)
  if (triggerDialect && !state.checking && !context.isClosing) {
    state.nextCheckAt = Date.now() + CHECK_INTERVAL_MS
    const run = (): Promise<void> =>
      withoutQueryLog(dataSource, () =>
        withRunner(context, undefined, (own) => check(context, triggerDialect, own)),
      )
    state.checking = (sharedRunnerIn(context)?.background(run) ?? run())
      // The caller's own statements report a database that does not answer.
      .catch(() => undefined)
      .finally(() => (state.checking = undefined))
  }
  return given && !shared ? undefined : state.checking
}

async function check(
  context: SearchContext,
  triggerDialect: TriggerDialect,
  runner: QueryRunner,
): Promise<void> {
  const { capture: state } = context
  // The pool may hand out a connection with a transaction open, which MySQL would commit.
  await runner.connect()
  if (isInTransaction(runner)) return
  const before = state.triggered
  if (Date.now() < state.nextRepairAt) await look(context, triggerDialect, runner)
  else if ((await repair(context, triggerDialect, runner, {}, true)).refusal)
    state.nextRepairAt = Date.now() + REPAIR_INTERVAL_MS
  for (const index of before) if (!state.triggered.has(index)) await askForComparison(context, runner, index)
}

async function look(
  context: SearchContext,
  triggerDialect: TriggerDialect,
  runner: QueryRunner,
  options?: SurveyOptions,
): Promise<Survey> {
  const found = await survey(context, triggerDialect, new Connection(runner), options)
  const lacking = found.findings.filter(({ mend }) => mend?.length !== 0).map(({ index }) => index)
  context.capture.triggered = new Set(context.indexes.filter((index) => !lacking.includes(index)))
  context.capture.hasTriggers = found.triggers.length > 0
  return found
}

/** Tries twice, because another process may be creating the same triggers. */
async function repair(
  context: SearchContext,
  triggerDialect: TriggerDialect,
  runner: QueryRunner,
  options: SurveyOptions,
  isImpatient = false,
): Promise<Survey & { refusal?: unknown }> {
  const errors: unknown[] = []
  for (let attempt = 0; ; attempt++) {
    const found = await look(context, triggerDialect, runner, options)
    const lacking = found.findings.filter(({ mend }) => mend?.length)
    if (lacking.length === 0) return found
    if (attempt === (isImpatient ? 1 : 2)) return { ...found, refusal: errors.at(-1) }
    for (const finding of lacking) {
      const change = (): Promise<void> => mend(context, runner, finding)
      try {
        await changing(
          context,
          triggerDialect,
          runner,
          isImpatient ? () => triggerDialect.withLockTimeout(runner, change) : change,
        )
      } catch (error) {
        errors.push(error)
        if (isImpatient) break
      }
    }
  }
}

async function mend(
  context: SearchContext,
  runner: QueryRunner,
  { index, mend: statements }: Finding,
): Promise<void> {
  // Marked as a statement of the library, or a DO block would be taken for a raw write of the user.
  for (const statement of statements!) await runner.query(statement, noEntityParameters())
  await askForComparison(context, runner, index)
}

/** For the writes that no trigger has noted. A definition that is new to its index is about to read every row anyway. */
export async function askForComparison(
  context: SearchContext,
  runner: QueryRunner,
  index: IndexDefinition,
  key: readonly string[] = [],
): Promise<void> {
  const [data, { tables, memory, settings }] = [new Connection(runner), context]
  if (!settings.indexDataSource) {
    const record = await readRecord({ connection: data, tables, memory }, index.id)
    if (!record || ![record.definition.fingerprint, ...record.former].includes(index.fingerprint)) return
    // As in a renewal, what unindex() took out stays out.
    if (record.leavesOut) key = [STORED_ONLY]
  }
  const entry = [
    `${capturedPrefix(index)}=${orderedId()}`,
    index.id,
    0,
    0,
    EVERYTHING,
    JSON.stringify(key),
    '',
  ]
  await data.keepingLastInsertId(() => data.insert(tables.queue.insertion([entry])))
}

/** One table at a time is locked. In the caller's transaction, a refusal costs only a savepoint. */
function changing(
  context: SearchContext,
  triggerDialect: TriggerDialect,
  runner: QueryRunner,
  change: () => Promise<unknown>,
): Promise<unknown> {
  if (!triggerDialect.isTransactional) return change()
  // On SQLite the transaction takes the write lock first, because it would not wait for that lock once it has read.
  return withTrueDepth(runner, () => runner.manager.transaction(() => inTransaction(context, runner, change)))
}

async function dropTriggers(
  context: SearchContext,
  runner: QueryRunner,
  isMeant: (trigger: InstalledTrigger) => boolean,
): Promise<void> {
  const triggerDialect = triggerDialectFor(context.dataSource)
  if (!triggerDialect) return
  const data = new Connection(runner)
  const entities = [context.tables.queue.metadata, ...context.dataSource.entityMetadatas]
  const { triggers } = await triggerDialect.readCatalogue((statement) => data.query(statement), {
    tables: unique(entities.map(({ tablePath }) => tablePath)),
    prefix: triggerPrefix(context),
    quoteTable: (path) => quotePath(context, path),
  })
  for (const drop of unique(triggers.filter(isMeant).map((trigger) => trigger.drop))) await runner.query(drop)
  if (triggers.every(isMeant)) Object.assign(context.capture, { triggered: new Set(), hasTriggers: false })
}

function dialectIfCapturing({ dataSource, settings, indexes }: SearchContext): TriggerDialect | undefined {
  return settings.capture && indexes.length > 0 ? triggerDialectFor(dataSource) : undefined
}

function quietly(
  context: SearchContext,
  given: QueryRunner | undefined,
  work: (runner: QueryRunner) => Promise<void>,
): Promise<void> {
  return withoutQueryLog(context.dataSource, () =>
    asUpkeep(context, given, () => withRunner(context, given, work)),
  )
}

function warnOfRefusal(context: SearchContext, refusal: unknown): void {
  const names = context.indexes
    .filter((index) => !context.capture.triggered.has(index))
    .map(({ name }) => `"${name}"`)
  warn(
    `The triggers for ${names.join(' and ')} could not be created (${(refusal as Error).message}), so raw writes are ` +
      'followed by comparing the index with the table, which is slow for a large one. Run the migrations as a user who ' +
      'may create triggers. MySQL with a binary log also needs log_bin_trust_function_creators.',
  )
}
