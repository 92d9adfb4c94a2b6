import type { QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { STRANDED_AFTER_MS } from '../indexing/queue/captured'
import { drain } from '../indexing/queue/drain'
import type { QueueFailure } from '../indexing/queue/drain-result'
import { errorOf } from '../indexing/queue/worker'
import type { SearchContext } from '../indexing/search-context'
import { inUpkeepTransaction } from '../indexing/sync/connections'
import { hidesAnyOf } from '../indexing/sync/hidden-rows'
import { flushWhatIsDue } from '../indexing/sync/segment-upkeep'
import { searchPathOf, visibilityOf, type Visibility } from '../indexing/sync/visibility'
import { orderedId } from '../util/ordered-id'
import { reportError, warn } from '../util/report'
import { SearchError } from '../util/search-error'

/** What a transaction leaves for after its commit, for each visibility under which it wrote. */
export interface Leftover {
  visibility: Visibility
  /** The group of its entries in the outbox, if it has any. */
  group?: string
  /** Whether every entry of the outbox is to be indexed, as at the end of migrations. */
  drainsAll?: boolean
  /** Upkeep that must not run inside a user's transaction. */
  task?: (runner: QueryRunner, visibility: Visibility) => Promise<void>
}

/** What follows a commit, on the same connection. It never throws: the user's write is stored already. */
export async function afterCommit(
  context: SearchContext,
  runner: QueryRunner,
  leftovers: readonly Leftover[],
): Promise<void> {
  for (const leftover of leftovers) {
    try {
      await leftover.task?.(runner, leftover.visibility)
      await (context.settings.sync === 'queue' ? warnOfUnseenQueue : catchUp)(context, runner, leftover)
    } catch (cause) {
      if (context.strandedEntries === 'known') continue
      context.strandedEntries = 'known'
      const message = `A write was stored, but indexing after it failed (${String(cause)}). A later write or drainSearchQueue() catches up.`
      reportError(new SearchError('INDEX_WRITE_FAILED', message, { cause }))
    }
  }
}

async function catchUp(
  context: SearchContext,
  runner: QueryRunner,
  { visibility, group, drainsAll }: Leftover,
): Promise<void> {
  if (group || drainsAll) {
    const { failed } = await drain(context, runner, { group }, { visibility })
    if (group) failed.push(...(await drainStranded(context, runner, visibility)))
    for (const message of new Set(failed.map((failure) => errorOf(failure).message))) reportError(message)
  }
  if (!drainsAll) await flushWhatIsDue(context, runner, visibility)
}

/** One batch of what others left behind, so that no single write pays for a long backlog. */
async function drainStranded(
  context: SearchContext,
  runner: QueryRunner,
  writers: Visibility,
): Promise<QueueFailure[]> {
  const [now, stranded] = [Date.now(), context.strandedEntries]
  if (stranded !== 'known' && now - stranded.lastSoughtAt < STRANDED_AFTER_MS) return []
  // Another tenant's rows are hidden from this one, so their entries are left to a worker.
  const seen = await inUpkeepTransaction(context, runner, writers, () =>
    visibilityOf(context, new Connection(runner), context.indexes),
  )
  const indexes = context.indexes.filter((index) => !hidesAnyOf(seen, index))
  const before = stranded === 'known' ? undefined : orderedId(now - STRANDED_AFTER_MS)
  let isFinished = true
  const { failed } = await drain(
    context,
    runner,
    { indexes, before, dueAt: now },
    { visibility: writers, goOn: () => (isFinished = false) },
  )
  context.strandedEntries = isFinished ? { lastSoughtAt: now } : 'known'
  return failed
}

/** A search path that ended with the transaction may have led its entries to a queue of their own. */
async function warnOfUnseenQueue(
  context: SearchContext,
  runner: QueryRunner,
  { visibility, group }: Leftover,
): Promise<void> {
  const checked = context.checkedQueues
  if (!group || checked.size === checked.add(visibility.tableSet).size) return
  if ((await visibilityOf(context, new Connection(runner), [])).tableSet === visibility.tableSet) return
  warn(
    `A write under the search_path ${searchPathOf(visibility)} was queued in that schema, where ` +
      'a worker of this DataSource does not look. Run a worker whose DataSource has that "schema".',
  )
}
