import type { QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { STRANDED_AFTER_MS } from '../indexing/queue/captured'
import { drain } from '../indexing/queue/drain'
import type { QueueFailure } from '../indexing/queue/drain-result'
import { errorOf } from '../indexing/queue/worker'
import type { SearchContext } from '../indexing/search-context'
import { hidesAnyOf } from '../indexing/sync/hidden-rows'
import { flushWhatIsDue } from '../indexing/sync/segment-upkeep'
import { searchPathOf, visibilityOf, type Visibility } from '../indexing/sync/visibility'
import { Workplace } from '../indexing/sync/workplace'
import { orderedId } from '../util/ordered-id'
import { reportError, warn } from '../util/report'
import { SearchError } from '../util/search-error'

/** Work that a transaction leaves for after its commit. There is one for each visibility under which it wrote. */
export interface Leftover {
  /** Default: that of the connection. */
  visibility?: Visibility
  /** The group of its entries in the outbox, if it has any. */
  group?: string
  /** Whether every entry of the outbox is to be indexed, as at the end of migrations. */
  drainsAll?: boolean
  /** Upkeep that must not run inside a user's transaction. */
  task?: (place: Workplace) => Promise<void>
}

/** What follows a commit, on the same connection. It never throws: the user's write is stored already. */
export async function afterCommit(
  context: SearchContext,
  runner: QueryRunner,
  leftovers: readonly Leftover[],
): Promise<void> {
  for (const leftover of leftovers) {
    const place = new Workplace(context, runner, leftover.visibility)
    try {
      await leftover.task?.(place)
      if (context.settings.sync !== 'queue') await indexAndFlush(place, runner, leftover)
      else if (leftover.group) await warnOfUnseenQueue(place, runner)
    } catch (cause) {
      if (context.strandedEntries === 'known') continue
      context.strandedEntries = 'known'
      const message = `A write was stored, but indexing after it failed (${String(cause)}). A later write or drainSearchQueue() catches up.`
      reportError(new SearchError('INDEX_WRITE_FAILED', message, { cause }))
    }
  }
}

async function indexAndFlush(
  place: Workplace,
  runner: QueryRunner,
  { group, drainsAll }: Leftover,
): Promise<void> {
  if (group || drainsAll) {
    const { failed } = await drain(place, { group })
    if (group) failed.push(...(await drainStranded(place)))
    for (const message of new Set(failed.map((failure) => errorOf(failure).message))) reportError(message)
  }
  if (!drainsAll) await flushWhatIsDue(place, runner)
}

/** One batch of what others left behind, so that no single write pays for a long backlog. */
async function drainStranded(place: Workplace): Promise<QueueFailure[]> {
  const { context } = place
  const [now, stranded] = [Date.now(), context.strandedEntries]
  if (stranded !== 'known' && now - stranded.lastSoughtAt < STRANDED_AFTER_MS) return []
  // Another tenant's rows are hidden from this one, so their entries are left to a worker.
  const seen = await place.lookingAt(context.indexes)
  const indexes = context.indexes.filter((index) => !hidesAnyOf(seen, index))
  const before = stranded === 'known' ? undefined : orderedId(now - STRANDED_AFTER_MS)
  let isFinished = true
  const { failed } = await drain(place, { indexes, before, dueAt: now }, () => (isFinished = false))
  context.strandedEntries = isFinished ? { lastSoughtAt: now } : 'known'
  return failed
}

/** A search path that ended with the transaction may have led its entries to a queue of their own. */
async function warnOfUnseenQueue({ context, visibility }: Workplace, runner: QueryRunner): Promise<void> {
  if (!context.isFirstTime(`check the queue of ${visibility.tableSet}`)) return
  if ((await visibilityOf(context, new Connection(runner), [])).tableSet === visibility.tableSet) return
  warn(
    `A write under the search_path ${searchPathOf(visibility)} was queued in that schema, where ` +
      'a worker of this DataSource does not look. Run a worker whose DataSource has that "schema".',
  )
}
