import { setTimeout as sleep } from 'node:timers/promises'
import type { QueryRunner } from 'typeorm'
import { flush } from '../../storage/flush'
import type { IndexAccess } from '../../storage/index-store'
import { ifLeaseIsFree, type Lease } from '../../storage/lease'
import { mergeNext } from '../../storage/merge'
import { countSmall, nextMerge } from '../../storage/merge-policy'
import { readSegments } from '../../storage/segment-rows'
import { thresholds } from '../../storage/thresholds'
import { isInTransaction } from '../../typeorm/transaction-state'
import { reportError } from '../../util/report'
import { SearchError } from '../../util/search-error'
import type { IndexActivity } from '../index-activity'
import { inBackground } from './transactions'
import type { Workplace } from './workplace'

/** Processes that are ended right after each write finish no merge. With this many small segments, the writer waits for one. */
const MAX_SMALL_SEGMENTS = 100
/** How often, and how many times, background work asks for a lease that another process holds. */
const [RETRY_MS, MAX_RETRIES] = [200, 50]
/**
 * A background transaction that sends nothing for this many times `leaseMs` is taken for frozen, and the server ends
 * it.
 */
const IDLE_LEASES = 6

/**
 * After a commit, flushes each index to which this process has written enough. It waits neither for a merge nor for
 * another process: that work goes on in the background.
 */
export async function flushWhatIsDue(place: Workplace, runner: QueryRunner): Promise<void> {
  // Inside a user's transaction, a flush would hold other writers' rows for as long as the user likes.
  if (isInTransaction(runner)) return
  for (const { id } of place.context.indexes) {
    const activity = place.activityOf(id)
    if (!activity.isFlushDue || activity.merging) continue
    let isTidy = false
    await ifLeaseIsFree(await place.on(runner).accessTo(id), async (lease) => {
      await flushWrites(lease, activity)
      const segments = await readSegments(lease, id)
      isTidy = nextMerge(segments).length === 0
      if (countSmall(segments) > MAX_SMALL_SEGMENTS) await mergeNext(lease)
    })
    if (!isTidy) mergeInBackground(place, id)
  }
}

/** Starts the merges that are due on connections of their own, unless this process is at them. */
export function mergeInBackground(place: Workplace, indexId: string): void {
  const activity = place.activityOf(indexId)
  activity.merging ??= mergeOrReport(place.on(undefined), indexId).finally(
    () => (activity.merging = undefined),
  )
}

function flushWrites(lease: Lease, activity: IndexActivity): Promise<unknown> {
  activity.writes = 0
  return flush(lease)
}

async function mergeOrReport(place: Workplace, indexId: string): Promise<void> {
  const { context } = place
  try {
    await inBackground(context, () => mergeWhatIsDue(place, indexId))
  } catch (cause) {
    const isBusy = cause instanceof SearchError && cause.code === 'DATABASE_BUSY'
    if (isBusy || !(context.settings.indexDataSource ?? context.dataSource).isInitialized) return
    const message = `Merging the search index failed (${String(cause)}). Nothing is lost, and a later write tries again.`
    reportError(new SearchError('INDEX_WRITE_FAILED', message, { cause }))
  }
}

async function mergeWhatIsDue(place: Workplace, indexId: string): Promise<void> {
  const activity = place.activityOf(indexId)
  const access = withIdleLimit(await place.accessTo(indexId))
  for (let [hasMerged, retries] = [true, 0]; hasMerged || activity.isFlushDue;) {
    const hasRun = await ifLeaseIsFree(access, async (lease) => {
      if (activity.isFlushDue) await flushWrites(lease, activity)
      const bytes = await mergeNext(lease)
      hasMerged = bytes > 0
      activity.replacedBytes += bytes
    })
    if (activity.replacedBytes >= thresholds.vacuumBytes) await vacuum(place, activity)
    if (hasRun) continue
    if (place.context.isClosing || ++retries > MAX_RETRIES) return
    await sleep(RETRY_MS)
  }
}

/**
 * Autovacuum comes once a minute at most. Segments that age alike are rewritten within seconds of each other, and would all
 * take new space meanwhile.
 */
function vacuum(place: Workplace, activity: IndexActivity): Promise<void> {
  activity.replacedBytes = 0
  return place.maintain((dialect, { pages, pending }) =>
    dialect.vacuum ? [dialect.vacuum([pages.name, pending.name])] : [],
  )
}

/**
 * A serverless platform freezes a process once it has answered, perhaps in a step of its background work. That step's
 * locks would then outlast the lease, and stop all upkeep.
 */
function withIdleLimit(access: IndexAccess): IndexAccess {
  const limit = access.connection.dialect.transactions.limitIdleTime?.(IDLE_LEASES * thresholds.leaseMs)
  if (!limit) return access
  return {
    ...access,
    transact: (step) => access.transact((store) => store.connection.query(limit).then(() => step(store))),
  }
}
