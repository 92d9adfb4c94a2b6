import { QueryFailedError, type DataSource, type QueryRunner } from 'typeorm'
import { Connection } from '../../dialects/connection'
import { sql } from '../../sql/sql'
import { inOwningCopy } from '../../typeorm/owning-copy'
import { keepTriggers } from '../capture/triggers'
import { contextOf, type SearchContext } from '../search-context'
import { inIndexTransaction, inUpkeepTransaction, readUnder, withIndexRunner } from '../sync/connections'
import { hiddenRowsError, hidesAnyOf } from '../sync/hidden-rows'
import { flushWhatIsDue } from '../sync/segment-upkeep'
import { isDocument } from '../sync/touches'
import { asUpkeep, withRunner } from '../sync/transactions'
import { FULL_VISIBILITY, pinned, visibilityOf, type Visibility } from '../sync/visibility'
import { AFTER_CAPTURED, capturedPrefix, idsStartingWith } from './captured'
import type { DrainResult, QueueFailure } from './drain-result'
import { indexEntries, isolateFailures, type Errors } from './index-entries'
import { Outbox, takeEntries, type EntryFilter, type OutboxEntry } from './outbox'
import { workOff } from './work-off'

const ENTRIES_PER_BATCH = 500

/** Indexes what is in the outbox now, failed entries included. Safe beside workers and other calls. */
export const drainSearchQueue = inOwningCopy(
  'drainSearchQueue',
  async (dataSource: DataSource): Promise<DrainResult> => {
    const context = contextOf(dataSource)
    await keepTriggers(context)
    return asUpkeep(context, undefined, () => drainAll(context, undefined, {}))
  },
)

export interface DrainOptions {
  /** The visibility of the transaction that added the entries. Default: the connection's own. */
  visibility?: Visibility
  /** Asked after each full batch. */
  goOn?: () => boolean
  /** Whether captured entries wait while other upkeep holds the index. Default: true. */
  waits?: boolean
}

interface Batch extends DrainResult {
  entries: OutboxEntry[]
  visibility: Visibility
}

/** Drains the ordinary entries, and then works off the captured ones. */
export async function drainAll(
  context: SearchContext,
  given: QueryRunner | undefined,
  filter: Pick<EntryFilter, 'indexes' | 'dueAt'>,
  options: DrainOptions = {},
): Promise<DrainResult> {
  const ordinary = await drain(context, given, filter, options)
  const captured = await drainCaptured(context, given, filter, options)
  return { indexed: ordinary.indexed + captured.indexed, failed: ordinary.failed.concat(captured.failed) }
}

export async function drainCaptured(
  context: SearchContext,
  runner: QueryRunner | undefined,
  { indexes = context.indexes, dueAt }: Pick<EntryFilter, 'indexes' | 'dueAt'>,
  { visibility: given = FULL_VISIBILITY, goOn, waits = true }: DrainOptions = {},
): Promise<DrainResult> {
  const result: DrainResult = { indexed: 0, failed: [] }
  const read = <Result>(work: (data: Connection) => Promise<Result>): Promise<Result> =>
    withRunner(context, runner, (own) => readUnder(context, own, given, work))
  const hasEntries = async (filter: EntryFilter): Promise<boolean> =>
    (await read((data) => takeEntries(context, data, { ...filter, dueAt }, 1))).length > 0
  if (!(await hasEntries({ indexes, before: AFTER_CAPTURED }))) return result

  for (const index of indexes) {
    const own = { indexes: [index], ...idsStartingWith(capturedPrefix(index)) }
    if (!(await hasEntries(own))) continue
    const visibility = pinned(await read((data) => visibilityOf(context, data, [index])))
    const mayHide = hidesAnyOf(visibility, index)
    let cause: unknown
    try {
      const { indexed, failed } = await workOff(context, index, { runner, visibility, waits, dueAt, goOn })
      result.indexed += indexed
      result.failed = result.failed.concat(failed)
    } catch (error) {
      // A policy may fail without its setting.
      if (!mayHide || !(error instanceof QueryFailedError)) throw error
      cause = error
    }
    if (!mayHide || !(await hasEntries(own))) continue
    // These entries are not postponed, because their tenants' searches must go on seeing them. So a worker says it once.
    const { settled } = context
    if (waits || settled.size < settled.add(`${index.id} hidden`).size)
      result.failed.push({
        index: index.name,
        key: undefined,
        attempts: 1,
        error: hiddenRowsError(visibility, index, cause),
      })
  }
  return result
}

/** Indexes ordinary entries, as pending documents. */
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
      const batch = await drainBatch(
        context,
        runner,
        { ...filter, after: AFTER_CAPTURED, failedAfter },
        visibility,
      )
      result.indexed += batch.indexed
      result.failed.push(...batch.failed)
      for (const { id } of batch.entries) if (id > failedAfter) failedAfter = id
      if (batch.entries.length > 0) await flushWhatIsDue(context, runner, batch.visibility)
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
      if (!given.isWriters) await data.assertSeesOwnRows()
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
    connection.query(sql`SELECT 1 AS one FROM ${tables.pending.name} WHERE 1 = 0`),
  )
}
