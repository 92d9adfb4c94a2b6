import type { DataSource, QueryRunner } from 'typeorm'
import { Connection } from '../../dialects/connection'
import { sql } from '../../sql/sql'
import { inOwningCopy } from '../../typeorm/owning-copy'
import { contextOf, type SearchContext } from '../search-context'
import { compactWhatIsDue } from '../sync/compaction'
import { inIndexTransaction, inUpkeepTransaction, withIndexRunner } from '../sync/connections'
import { isDocument } from '../sync/touches'
import { withRunner } from '../sync/transactions'
import { FULL_VISIBILITY, visibilityOf, type Visibility } from '../sync/visibility'
import { indexEntries, isolateFailures, type Errors } from './index-entries'
import { Outbox, type EntryFilter, type OutboxEntry } from './outbox'

/** A document that could not be indexed. It stays in the queue. */
export interface QueueFailure {
  /** The name of the index. */
  index: string
  /** The entity's primary key; undefined where the documents of a related row could not be found. */
  key: unknown
  /** How often it has failed so far. */
  attempts: number
  error: unknown
}

/** What one pass over the queue did. */
export interface DrainResult {
  /** How many queued documents are now in step. */
  indexed: number
  failed: QueueFailure[]
}

const ENTRIES_PER_BATCH = 500

/** Indexes what is in the outbox now, failed entries included. Safe beside workers and other calls. */
export const drainSearchQueue = inOwningCopy(
  'drainSearchQueue',
  (dataSource: DataSource): Promise<DrainResult> => {
    return Promise.resolve().then(() => drain(contextOf(dataSource), undefined, {}))
  },
)

export interface DrainOptions {
  /** The visibility of the transaction that added the entries. Default: the connection's own. */
  visibility?: Visibility
  /** Asked after each full batch. */
  goOn?: () => boolean
}

interface Batch extends DrainResult {
  entries: OutboxEntry[]
  visibility: Visibility
}

export async function drain(
  context: SearchContext,
  given: QueryRunner | undefined,
  filter: EntryFilter,
  { visibility = FULL_VISIBILITY, goOn = () => true }: DrainOptions = {},
): Promise<DrainResult> {
  const result: DrainResult = { indexed: 0, failed: [] }
  let failedAfter = ''
  for (let more = true; more; more &&= goOn()) {
    more = await withRunner(context, given, async (runner) => {
      const batch = await drainBatch(context, runner, { ...filter, failedAfter }, visibility)
      result.indexed += batch.indexed
      result.failed.push(...batch.failed)
      for (const { id } of batch.entries) if (id > failedAfter) failedAfter = id
      if (batch.entries.length > 0) await compactWhatIsDue(context, runner, batch.visibility)
      return (
        batch.entries.length === ENTRIES_PER_BATCH || batch.entries.some(({ touch }) => !isDocument(touch))
      )
    })
  }
  return result
}

/** Entries are deleted in the transaction that locks them, so a worker that dies loses none. */
function drainBatch(
  context: SearchContext,
  runner: QueryRunner,
  filter: EntryFilter,
  given: Visibility,
): Promise<Batch> {
  const data = new Connection(runner)
  const outbox = new Outbox(context, data)
  const attempt = (isolated: boolean): Promise<Batch> =>
    inUpkeepTransaction(context, runner, given, async () => {
      const entries = await outbox.take(filter, ENTRIES_PER_BATCH, true)
      if (entries.length === 0) return { entries, visibility: given, indexed: 0, failed: [] }
      const indexes = entries.flatMap(({ touch }) => touch?.route.index ?? [])
      const visibility = given.isWriters ? given : await visibilityOf(context, data, new Set(indexes))
      const handle = (some: OutboxEntry[]): Promise<Errors> =>
        inIndexTransaction(context, runner, visibility, (connections) =>
          indexEntries(connections, outbox, some, filter.group),
        )
      if (isolated) await assertIndexAnswers(context, runner)
      const errors = await (isolated
        ? isolateFailures(context, runner, visibility, entries, handle)
        : handle(entries))
      for (const [entry, error] of errors) await outbox.postpone(entry, error)
      const done = entries.filter((entry) => !errors.has(entry))
      await outbox.remove(done)
      const failed = [...errors].map(([entry, error]) => failureOf(entry, error))
      return { entries, visibility, indexed: done.filter(({ touch }) => isDocument(touch)).length, failed }
    })
  return attempt(false).catch((error: unknown) => {
    if (context.dialect.classify(error) === 'retryable') throw error
    return attempt(true)
  })
}

function failureOf({ touch, attempts }: OutboxEntry, error: unknown): QueueFailure {
  const { index } = touch!.route
  const key = isDocument(touch) ? index.keys.toId(touch!.key) : undefined
  return { index: index.name, key, attempts: attempts + 1, error }
}

// If the index's database is down or lacks its tables, no document is to blame.
async function assertIndexAnswers(context: SearchContext, runner: QueryRunner): Promise<void> {
  await withIndexRunner(context, runner, ({ connection, tables }) =>
    connection.query(sql`SELECT 1 AS one FROM ${tables.documents.name} WHERE 1 = 0`),
  )
}
