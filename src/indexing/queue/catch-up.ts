import { setTimeout as sleep } from 'node:timers/promises'
import type { QueryRunner } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { reportError } from '../../util/report'
import { SearchError } from '../../util/search-error'
import type { CatchUp } from '../index-activity'
import { hidesAnyOf } from '../sync/hidden-rows'
import { asUpkeep, inBackground, sharedRunnerIn } from '../sync/transactions'
import { hasAssumedRole, pinnedToSchema } from '../sync/visibility'
import type { Workplace } from '../sync/workplace'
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

/** Work that a search wants done on an index: on its backlog, or with `renews` on its documents. */
export interface CatchUpRequest {
  /** That of the search. */
  place: Workplace
  index: IndexDefinition
  /** Set where the work is not on captured entries, but on an index that is outdated or has not been built. */
  renews?: boolean
}

/** Whether the pause after the last catch-up is over, so that a small backlog is worth working off now. */
export function isRested({ place, index }: CatchUpRequest): boolean {
  const { catchUps, restsUntil } = place.activityOf(index.id)
  return catchUps.size === 0 && Date.now() >= restsUntil
}

/** Starts to work the backlog off, unless this process is at it. Only a large one waits for other upkeep. */
export function startCatchUp(request: CatchUpRequest, isLarge: boolean): CatchUp {
  const { place, index } = request
  const activity = place.activityOf(index.id)
  const name = nameOf(request, isLarge)
  const running = activity.catchUps.get(name)
  if (running) return running

  const startedAt = Date.now()
  const steps = new Set<{ startedAt: number }>()
  const watch: WorkOffOptions['watch'] = (step) => {
    const own = { startedAt: Date.now() }
    steps.add(own)
    return step().finally(() => steps.delete(own))
  }
  const ended = inBackground(place.context, () => catchUp(request, { waits: isLarge, watch })).then(
    () =>
      void (activity.restsUntil = Date.now() + Math.min(REST_FACTOR * (Date.now() - startedAt), MAX_REST_MS)),
    (error: unknown) => {
      activity.restsUntil = Date.now() + REST_AFTER_FAILURE_MS
      reportOnce(request, error)
      return error
    },
  )
  const started = { steps, ended: ended.finally(() => activity.catchUps.delete(name)) }
  activity.catchUps.set(name, started)
  return started
}

/**
 * Works the backlog off, for a search that has given back its connection unless that is the user's `runner`. Returns why
 * it could not, if it knows.
 */
export async function awaitCatchUp(
  request: CatchUpRequest,
  isLarge: boolean,
  runner: QueryRunner | undefined,
  signal: AbortSignal | undefined,
): Promise<unknown> {
  const { place, index } = request
  const { context } = place
  // Work in the background would wait for the caller's own turn at SQLite's connection.
  if (sharedRunnerIn(context)?.isTaken) {
    if (!isLarge) return void startCatchUp(request, false)
    const goOn = (): boolean => !signal?.aborted
    return asUpkeep(context, runner, () => catchUp(request, { waits: true, goOn })).catch(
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
  // A catch-up that began earlier may miss the entries that this search has seen. So it is awaited, and then another
  // is started.
  const earlier = place.activityOf(index.id).catchUps.get(nameOf(request, isLarge))
  return (earlier && (await wait(earlier))) ?? wait(startCatchUp(request, isLarge))
}

/** Tenants see different rows, so each has work of its own. */
function nameOf({ place, renews }: CatchUpRequest, isLarge: boolean): string {
  return JSON.stringify([isLarge, renews, place.visibility.settings])
}

/**
 * Where the search has assumed a tenant's role, the DataSource's own role may see every row, or be the one that can write.
 * So that is tried first.
 */
async function catchUp(
  request: CatchUpRequest,
  options: Pick<WorkOffOptions, 'waits' | 'watch' | 'goOn'>,
): Promise<void> {
  const { index, renews } = request
  const place = request.place.on(undefined)
  const { context, visibility } = place
  const { dialect, tables } = context
  const { watch = (step) => step(), goOn = () => !context.isClosing } = options
  const step = <Result>(work: (runner: QueryRunner) => Promise<Result>): Promise<Result> =>
    watch(() => place.step(work))
  const run = async (own: Workplace): Promise<void> => {
    if (!renews) return void (await workOff(own, index, { ...options, goOn, dueAt: Date.now() }))
    // This step shows whether a connection is to be had.
    await step((runner) => runner.connect())
    await renew(own, index, goOn)
  }

  if (!options.waits && dialect.isLockedElsewhere) {
    const isLocked = await step((runner) => dialect.isLockedElsewhere!(runner, tables.queue.name))
    if (isLocked) return
  }
  if (!dialect.session) return run(place)

  try {
    const own = await watch(() => place.under(pinnedToSchema(visibility)).lookingAt([index]))
    // "$user" in the search path leads each role to a schema of its own.
    if (own.visibility.tableSet === visibility.tableSet && !hidesAnyOf(own, index))
      return await run(own.pinned())
  } catch (error) {
    if (!hasAssumedRole(visibility) || dialect.classify(error) !== 'read-only') throw error
  }
  return run(place.pinned())
}

/** Searches go on without this work, so a failure is only printed, and only if somebody could mend it. */
function reportOnce({ place: { context }, index, renews }: CatchUpRequest, cause: unknown): void {
  const { dialect, dataSource } = context
  const isBusy = cause instanceof SearchError && cause.code === 'DATABASE_BUSY'
  if (isBusy || ['read-only', 'retryable'].includes(dialect.classify(cause)) || !dataSource.isInitialized)
    return
  if (!context.isFirstTime(`report a failed catch-up of ${index.id}`)) return
  const work = renews ? 'Building or renewing the index' : 'Indexing the writes that bypassed TypeORM'
  reportError(
    `${work} failed for "${index.name}" (${String(cause)}). Nothing is lost, and a ` +
      'later search tries again.',
  )
}
