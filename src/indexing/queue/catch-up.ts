import { setTimeout as sleep } from 'node:timers/promises'
import type { QueryRunner } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { Connection } from '../../dialects/connection'
import { reportError } from '../../util/report'
import { SearchError } from '../../util/search-error'
import type { CatchUp } from '../backlog'
import type { SearchContext } from '../search-context'
import { inUpkeepTransaction } from '../sync/connections'
import { hidesAnyOf } from '../sync/hidden-rows'
import { asUpkeep, inBackground, sharedRunnerIn, withRunner } from '../sync/transactions'
import { hasAssumedRole, pinned, pinnedToSchema, visibilityOf, type Visibility } from '../sync/visibility'
import { renew } from '../upkeep/renew'
import { workOff, type WorkOffOptions } from './work-off'

/*
 * A search that meets a backlog has it worked off on other connections than its own, which may be a replica's or be in
 * the user's transaction. The searches of one process share that work, and other processes wait for the lease.
 */

/** After working off a small backlog, a process rests this many times as long, so steady raw writes slow few searches. */
const REST_FACTOR = 10
const MAX_REST_MS = 1000
/** The rest after a failure, such as that of a user who may only read. */
const REST_AFTER_FAILURE_MS = 10_000
/** How long a search waits for a small backlog, which it can read from the table instead. */
const SMALL_PATIENCE_MS = 500
/** How long a search that holds a connection waits for one step, and for all. The work may be waiting for the search. */
const [STEP_PATIENCE_MS, TOTAL_PATIENCE_MS] = [5000, 120_000]
const POLL_MS = 100

/** A backlog, as a search has met it. */
export interface MetBacklog {
  context: SearchContext
  index: IndexDefinition
  /** That of the search's connection. */
  visibility: Visibility
  /** Set where the work is not on captured entries, but on an index that is outdated or has not been built. */
  renews?: boolean
}

/** Whether a small backlog is worth working off now. */
export function isRested({ context, index, visibility }: MetBacklog): boolean {
  const { catchUps, restsUntil } = context.backlogOf(index.id, visibility.tableSet)
  return catchUps.size === 0 && Date.now() >= restsUntil
}

/** Starts to work the backlog off, unless this process is at it. Only a large one waits for other upkeep. */
export function startCatchUp(met: MetBacklog, isLarge: boolean): CatchUp {
  const { context, index, visibility } = met
  const backlog = context.backlogOf(index.id, visibility.tableSet)
  const name = nameOf(met, isLarge)
  const running = backlog.catchUps.get(name)
  if (running) return running

  const startedAt = Date.now()
  const steps = new Set<{ startedAt: number }>()
  const watch: WorkOffOptions['watch'] = (step) => {
    const own = { startedAt: Date.now() }
    steps.add(own)
    return step().finally(() => steps.delete(own))
  }
  const ended = inBackground(context, () => catchUp(met, { waits: isLarge, watch })).then(
    () =>
      void (backlog.restsUntil = Date.now() + Math.min(REST_FACTOR * (Date.now() - startedAt), MAX_REST_MS)),
    (error: unknown) => {
      backlog.restsUntil = Date.now() + REST_AFTER_FAILURE_MS
      reportOnce(met, error)
      return error
    },
  )
  const started = { steps, ended: ended.finally(() => backlog.catchUps.delete(name)) }
  backlog.catchUps.set(name, started)
  return started
}

/**
 * Works the backlog off, for a search that has given back its connection unless that is the user's `runner`. Returns why
 * it could not, if it knows.
 */
export async function awaitCatchUp(
  met: MetBacklog,
  isLarge: boolean,
  runner: QueryRunner | undefined,
  signal: AbortSignal | undefined,
): Promise<unknown> {
  const { context, index, visibility } = met
  // Work in the background would wait for the caller's own turn at SQLite's connection.
  if (sharedRunnerIn(context)?.isTaken) {
    if (!isLarge) return void startCatchUp(met, false)
    const goOn = (): boolean => !signal?.aborted
    return asUpkeep(context, runner, () => catchUp(met, { waits: true, goOn })).catch(
      (error: unknown) => error,
    )
  }
  const patience = !isLarge ? SMALL_PATIENCE_MS : runner ? TOTAL_PATIENCE_MS : Infinity
  const stepPatience = runner ? STEP_PATIENCE_MS : Infinity
  const deadline = Date.now() + patience
  const wait = async ({ ended, steps }: CatchUp): Promise<unknown> => {
    const outcome = ended.then((error) => ({ error }))
    for (;;) {
      const result = await Promise.race([outcome, sleep(POLL_MS, undefined, { ref: false })])
      signal?.throwIfAborted()
      if (result) return result.error
      const now = Date.now()
      if (now > deadline || [...steps].some(({ startedAt }) => now > startedAt + stepPatience))
        return new SearchError(
          'DATABASE_BUSY',
          "It waits for a connection or a lock, perhaps this search's own.",
        )
    }
  }
  // Work that began earlier may have passed the entries that this search has met.
  const earlier = context.backlogOf(index.id, visibility.tableSet).catchUps.get(nameOf(met, isLarge))
  return (earlier && (await wait(earlier))) ?? wait(startCatchUp(met, isLarge))
}

/** Tenants see different rows, so each has work of its own. */
function nameOf({ visibility, renews }: MetBacklog, isLarge: boolean): string {
  return JSON.stringify([isLarge, renews, visibility.settings])
}

/**
 * Where the search has assumed a tenant's role, the DataSource's own role may see every row, or be the one that can write.
 * So that is tried first.
 */
async function catchUp(
  { context, index, visibility, renews }: MetBacklog,
  options: Pick<WorkOffOptions, 'waits' | 'watch' | 'goOn'>,
): Promise<void> {
  const { dialect, tables } = context
  const { watch = (step) => step(), goOn = () => !context.isClosing } = options
  const step = <Result>(work: (runner: QueryRunner) => Promise<Result>): Promise<Result> =>
    watch(() => withRunner(context, undefined, work))
  const run = async (own: Visibility): Promise<void> => {
    if (!renews)
      return void (await workOff(context, index, { ...options, goOn, visibility: own, dueAt: Date.now() }))
    // This step shows whether a connection is to be had.
    await step((runner) => runner.connect())
    await renew(context, index, own, goOn)
  }

  if (!options.waits && dialect.isLockedElsewhere) {
    const isLocked = await step((runner) => dialect.isLockedElsewhere!(runner, tables.queue.name))
    if (isLocked) return
  }
  if (!dialect.session) return run(visibility)

  try {
    const own = await step((runner) =>
      inUpkeepTransaction(context, runner, pinnedToSchema(visibility), () =>
        visibilityOf(context, new Connection(runner), [index]),
      ),
    )
    // "$user" in the search path leads each role to a schema of its own.
    if (own.tableSet === visibility.tableSet && !hidesAnyOf(own, index)) return await run(pinned(own))
  } catch (error) {
    if (!hasAssumedRole(visibility) || dialect.classify(error) !== 'read-only') throw error
  }
  return run(pinned(visibility))
}

/** Searches go on without this work, so a failure is only printed, and only if somebody could mend it. */
function reportOnce({ context, index, renews }: MetBacklog, cause: unknown): void {
  const { dialect, dataSource, settled } = context
  const isBusy = cause instanceof SearchError && cause.code === 'DATABASE_BUSY'
  if (isBusy || ['read-only', 'retryable'].includes(dialect.classify(cause)) || !dataSource.isInitialized)
    return
  if (settled.size === settled.add(`${index.id} catch-up`).size) return
  const work = renews ? 'Building or renewing the index' : 'Indexing the writes that bypassed TypeORM'
  reportError(
    `${work} failed for "${index.name}" (${String(cause)}). Nothing is lost, and a ` +
      'later search tries again.',
  )
}
