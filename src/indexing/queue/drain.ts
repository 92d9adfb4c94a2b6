import { QueryFailedError, type DataSource, type QueryRunner } from 'typeorm'
import { sql } from '../../sql/sql'
import { inOwningCopy } from '../../typeorm/owning-copy'
import { keepTriggers } from '../capture/triggers'
import { contextOf, type SearchContext } from '../search-context'
import { withIndexRunner } from '../sync/connections'
import { hiddenRowsError, hidesAnyOf } from '../sync/hidden-rows'
import { flushWhatIsDue } from '../sync/segment-upkeep'
import { isDocument } from '../sync/touches'
import { asUpkeep } from '../sync/transactions'
import { Workplace } from '../sync/workplace'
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
    return asUpkeep(context, undefined, () => drainAll(new Workplace(context), {}))
  },
)

export interface DrainOptions {
  /** Asked after each full batch. */
  goOn?: () => boolean
  /** Whether captured entries wait while other upkeep holds the index. Default: true. */
  waits?: boolean
}

interface Batch extends DrainResult {
  entries: OutboxEntry[]
  /** What the batch has seen. */
  place: Workplace
}

/** Drains the ordinary entries, and then works off the captured ones. */
export async function drainAll(
  place: Workplace,
  filter: Pick<EntryFilter, 'indexes' | 'dueAt'>,
  options: DrainOptions = {},
): Promise<DrainResult> {
  const ordinary = await drain(place, filter, options.goOn)
  const captured = await drainCaptured(place, filter, options)
  return { indexed: ordinary.indexed + captured.indexed, failed: ordinary.failed.concat(captured.failed) }
}

export async function drainCaptured(
  given: Workplace,
  { indexes = given.context.indexes, dueAt }: Pick<EntryFilter, 'indexes' | 'dueAt'>,
  { goOn, waits = true }: DrainOptions = {},
): Promise<DrainResult> {
  const { context, reader } = given
  const result: DrainResult = { indexed: 0, failed: [] }
  const hasEntries = async (filter: EntryFilter): Promise<boolean> =>
    (await takeEntries(context, reader, { ...filter, dueAt }, 1)).length > 0
  if (!(await hasEntries({ indexes, before: AFTER_CAPTURED }))) return result

  for (const index of indexes) {
    const own = { indexes: [index], ...idsStartingWith(capturedPrefix(index)) }
    if (!(await hasEntries(own))) continue
    const place = (await given.lookingAt([index])).pinned()
    const mayHide = hidesAnyOf(place, index)
    let cause: unknown
    try {
      const { indexed, failed } = await workOff(place, index, { waits, dueAt, goOn })
      result.indexed += indexed
      result.failed = result.failed.concat(failed)
    } catch (error) {
      // A policy may fail without its setting.
      if (!mayHide || !(error instanceof QueryFailedError)) throw error
      cause = error
    }
    if (!mayHide || !(await hasEntries(own))) continue
    // These entries are not postponed, because their tenants' searches must go on seeing them. So a worker says it once.
    if (waits || context.isFirstTime(`report hidden rows of ${index.id}`))
      result.failed.push({
        index: index.name,
        key: undefined,
        attempts: 1,
        error: hiddenRowsError(place, index, cause),
      })
  }
  return result
}

/** Indexes ordinary entries, as pending documents. */
export async function drain(
  place: Workplace,
  filter: EntryFilter,
  goOn: DrainOptions['goOn'] = () => true,
): Promise<DrainResult> {
  const result: DrainResult = { indexed: 0, failed: [] }
  let failedAfter = ''
  for (let more = true; more; more &&= goOn()) {
    more = await place.step(async (runner) => {
      const batch = await drainBatch(place.on(runner), { ...filter, after: AFTER_CAPTURED, failedAfter })
      result.indexed += batch.indexed
      result.failed.push(...batch.failed)
      for (const { id } of batch.entries) if (id > failedAfter) failedAfter = id
      if (batch.entries.length > 0) await flushWhatIsDue(batch.place, runner)
      return (
        batch.entries.length === ENTRIES_PER_BATCH || batch.entries.some(({ touch }) => !isDocument(touch))
      )
    })
  }
  return result
}

/** Entries are deleted in the transaction that locks them, so a worker that dies loses none. */
function drainBatch(given: Workplace, filter: EntryFilter): Promise<Batch> {
  // The writer's own entries are indexed with what it saw. Others may name any index, so the batch has to look.
  const { isWriters } = given.visibility
  const attempt = (isolated: boolean): Promise<Batch> =>
    given.transact(async ({ context, data }) => {
      const outbox = new Outbox(context, data)
      if (!isWriters) await data.assertSeesOwnRows()
      const entries = await outbox.take(filter, ENTRIES_PER_BATCH, true)
      if (entries.length === 0) return { entries, place: given, indexed: 0, failed: [] }
      const indexes = entries.flatMap(({ touch }) => touch?.route.index ?? [])
      const place = isWriters ? given : await Workplace.of(context, data, new Set(indexes))
      const handle = (some: OutboxEntry[]): Promise<Errors> =>
        place.transactOnIndex((connections) => indexEntries(connections, outbox, some, filter.group))
      if (isolated) await assertIndexAnswers(context, data.runner)
      const errors = await (isolated
        ? place.read((connections) => isolateFailures(connections, entries, handle))
        : handle(entries))
      for (const [entry, error] of errors) await outbox.postpone(entry, error)
      const done = entries.filter((entry) => !errors.has(entry))
      await outbox.remove(done)
      const failed = [...errors].map(([entry, error]) => failureOf(entry, error))
      return { entries, place, indexed: done.filter(({ touch }) => isDocument(touch)).length, failed }
    })
  return attempt(false).catch((error: unknown) => {
    if (given.context.dialect.classify(error) === 'retryable') throw error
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
