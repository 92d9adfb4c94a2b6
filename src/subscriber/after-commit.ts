import type { QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { drain, type QueueFailure } from '../indexing/queue/drain'
import { errorOf } from '../indexing/queue/worker'
import type { SearchContext } from '../indexing/search-context'
import { compactWhatIsDue } from '../indexing/sync/compaction'
import { hidesAnyOf } from '../indexing/sync/hidden-rows'
import { inUpkeepTransaction } from '../indexing/sync/session'
import { viewOf, type View } from '../indexing/sync/view'
import { entryOf } from '../util/collections'
import { orderedId } from '../util/ordered-id'
import { reportError, warn } from '../util/report'
import { SearchError } from '../util/search-error'

/** What a transaction leaves for after its commit, for each view under which it wrote. */
export interface Leftover {
  view: View
  /** Its entries in the outbox, if any. The empty group stands for all entries. */
  group?: string
  /** Upkeep that must not run inside a user's transaction. */
  task?: (runner: QueryRunner, view: View) => Promise<void>
}

/** After this long, an entry's own process has evidently failed to index it. */
const ABANDONED_AFTER_MS = 10_000

/** When each DataSource last looked for abandoned entries, or that it knows of some. */
const sweeps = new WeakMap<SearchContext, number | 'owed'>()
const checkedQueues = new WeakMap<SearchContext, Set<string>>()

/** What follows a commit, on the same connection. It never throws: the user's write is stored already. */
export async function afterCommit(
  context: SearchContext,
  runner: QueryRunner,
  leftovers: readonly Leftover[],
): Promise<void> {
  for (const leftover of leftovers) {
    try {
      await leftover.task?.(runner, leftover.view)
      await (context.settings.sync === 'queue' ? warnOfUnseenQueue : catchUp)(context, runner, leftover)
    } catch (cause) {
      if (sweeps.get(context) === 'owed') continue
      sweeps.set(context, 'owed')
      const message = `A write was stored, but indexing after it failed (${String(cause)}). A later write or drainSearchQueue() catches up.`
      reportError(new SearchError('INDEX_WRITE_FAILED', message, { cause }))
    }
  }
}

async function catchUp(
  context: SearchContext,
  runner: QueryRunner,
  { view, group }: Leftover,
): Promise<void> {
  if (group !== undefined) {
    const { failed } = await drain(context, runner, { group: group || undefined }, { view })
    if (group) failed.push(...(await sweep(context, runner, view)))
    for (const message of new Set(failed.map((failure) => errorOf(failure).message))) reportError(message)
  }
  if (group !== '') await compactWhatIsDue(context, runner, view)
}

/** One batch of what others left behind, so that no single write pays for a long backlog. */
async function sweep(context: SearchContext, runner: QueryRunner, writers: View): Promise<QueueFailure[]> {
  const [now, last] = [Date.now(), sweeps.get(context) ?? 0]
  if (last !== 'owed' && now - last < ABANDONED_AFTER_MS) return []
  // Another tenant's rows are hidden from this one, so their entries are left to a worker.
  const seen = await inUpkeepTransaction(context, runner, writers, () =>
    viewOf(context, new Connection(runner), context.indexes),
  )
  const indexes = context.indexes.filter((index) => !hidesAnyOf(seen, index))
  const before = last === 'owed' ? undefined : orderedId(now - ABANDONED_AFTER_MS)
  let isFinished = true
  const { failed } = await drain(
    context,
    runner,
    { indexes, before, dueAt: now },
    { view: writers, goOn: () => (isFinished = false) },
  )
  sweeps.set(context, isFinished ? now : 'owed')
  return failed
}

/** A search path that ended with the transaction may have led its entries to a queue of their own. */
async function warnOfUnseenQueue(
  context: SearchContext,
  runner: QueryRunner,
  { view, group }: Leftover,
): Promise<void> {
  const checked = entryOf(checkedQueues, context, () => new Set<string>())
  if (!group || checked.size === checked.add(view.place).size) return
  if ((await viewOf(context, new Connection(runner), [])).place === view.place) return
  warn(
    `A write under the search_path ${new Map(view.settings).get('search_path')} was queued in that schema, where ` +
      'a worker of this DataSource does not look. Run a worker whose DataSource has that "schema".',
  )
}
