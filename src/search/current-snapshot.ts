import { isDeepStrictEqual } from 'node:util'
import { documentsBehind, readBacklog, readBehind } from '../indexing/queue/backlog-documents'
import { hasBacklog } from '../indexing/queue/captured'
import { awaitCatchUp, isRested, startCatchUp, type CatchUpRequest } from '../indexing/queue/catch-up'
import type { OutboxEntry } from '../indexing/queue/outbox'
import { inBatches } from '../indexing/sync/batches'
import type { Targets } from '../indexing/sync/read-documents'
import { inSnapshotTransaction } from '../indexing/sync/transactions'
import { Workplace } from '../indexing/sync/workplace'
import { sql, type Sql } from '../sql/sql'
import { withWrites } from '../storage/overlay'
import type { DocumentWrite } from '../storage/pending-rows'
import { readSnapshot, type Snapshot } from '../storage/snapshot'
import { thresholds } from '../storage/thresholds'
import { isLoadingEntities } from '../typeorm/own-reads'
import { isInTransaction } from '../typeorm/transaction-state'
import { Pacer } from '../util/pacer'
import { SearchError } from '../util/search-error'
import { sharesDatabase } from './filter/field-source'
import { Interruption } from './interruption'
import type { Search } from './search'

/*
 * Writes that bypass the subscriber leave a backlog in the outbox. The snapshot's statement tells whether there is one.
 * If so, the search has it worked off where it can. It reads what is left from the table, as pending documents.
 */

/** The most analysed text that a search reads for a backlog. */
const MAX_CHARACTERS = 32_000_000
/** How often a search reads a backlog that changes meanwhile, where it cannot have one snapshot of the database. */
const MAX_READS = 4

/** A backlog, and the documents that it leads to. */
interface Behind {
  entries: OutboxEntry[]
  targets: Targets
}

export class TooLarge extends Error {}

/** The index as it would be if every write that the search's connection can see were indexed. */
export async function currentSnapshot(search: Search): Promise<Snapshot> {
  const { connections, index } = search
  const { context, data } = connections
  // A load hook that searches would load the backlog's entities again, without end.
  if (context.settings.sync === 'queue' || isLoadingEntities(context.dataSource))
    return storedSnapshot(search)
  const condition = hasBacklog(context, index)
  if (sharesDatabase(connections)) {
    const snapshot = await storedSnapshot(search, condition)
    if (!snapshot.isBehind) return snapshot
  } else {
    // Asked first, because an entry is deleted only after its document is in the index.
    const [{ behind }] = await data.query(sql`SELECT CASE WHEN ${condition} THEN 1 END AS behind`)
    if (Number(behind) !== 1) return storedSnapshot(search)
  }
  return caughtUp(search, { place: await Workplace.of(context, data, [index]), index })
}

async function storedSnapshot(
  { connections, index, metadata, options }: Search,
  backlog?: Sql,
): Promise<Snapshot> {
  const { store } = connections
  const snapshot = await readSnapshot(store, index.id, {
    entity: sharesDatabase(connections) ? metadata : undefined,
    ownPolicy: store.connection.hasPolicyOnOwnTables,
    pacer: new Pacer(options.signal),
    backlog,
    witnesses: connections.context.capture.witnessesOf(index).known?.condition,
  })
  if (snapshot.hasOwnPolicy) await store.connection.assertSeesOwnRows()
  return snapshot
}

async function caughtUp(search: Search, request: CatchUpRequest): Promise<Snapshot> {
  const { connections, index, awaited, options } = search
  const { context, data } = connections
  const small = `a small backlog of ${index.id}`
  const large = `a large backlog of ${index.id}`
  const interruption = (isLarge: boolean): Interruption =>
    new Interruption(
      isLarge ? large : small,
      (runner) => awaitCatchUp(request, isLarge, runner, options.signal),
      isLarge,
    )
  // A transaction waits only where it must, because it holds a connection and perhaps locks.
  const isOpen = isInTransaction(data.runner)
  const mayWait = !isOpen && !awaited.has(large)
  const limit = mayWait ? thresholds.smallBacklog : thresholds.searchRows
  try {
    const find = async (): Promise<Behind> => {
      const behind = await findBehind(search, request, limit)
      if (mayWait && behind.entries.length > 0 && !awaited.has(small) && isRested(request))
        throw interruption(false)
      return behind
    }
    const hasSnapshots =
      data.dialect.transactions.snapshotIsolation !== undefined && sharesDatabase(connections)
    const snapshot = await (hasSnapshots && !isOpen
      ? inSnapshotTransaction(context, data.runner, () => readOnce(search, find))
      : readWhole(search, find))
    if (isRested(request)) startCatchUp(request, false)
    return snapshot
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error
    if (awaited.has(large)) throw behindError(search, awaited.get(large))
    throw interruption(true)
  }
}

async function readOnce(search: Search, find: () => Promise<Behind>): Promise<Snapshot> {
  const { targets } = await find()
  return withRows(search, await storedSnapshot(search), targets)
}

/**
 * Without one snapshot of the database, a commit can fall between the statements. The search would then see its changes
 * to the backlog's rows, and no others. So it starts again if the backlog or the index has changed meanwhile.
 */
async function readWhole(search: Search, find: () => Promise<Behind>): Promise<Snapshot> {
  const stateOf = ({ entries }: Behind, { segments }: Snapshot): unknown => [
    entries.map(({ id, label }) => id + label),
    segments.map(({ segment, dead }) => [segment.id, dead.length]),
  ]
  let behind = await find()
  let stored = await storedSnapshot(search)
  for (let reads = 1; ; reads++) {
    const snapshot = await withRows(search, stored, behind.targets)
    const state = stateOf(behind, stored)
    if (behind.targets.size === 0 || reads === MAX_READS) return snapshot
    ;[behind, stored] = [await find(), await storedSnapshot(search)]
    if (isDeepStrictEqual(stateOf(behind, stored), state)) return snapshot
  }
}

async function findBehind(
  { connections: { store }, options }: Search,
  { place, index }: CatchUpRequest,
  limit: number,
): Promise<Behind> {
  const entries = await readBacklog(place, index, limit + 1)
  if (entries.length > limit) throw new TooLarge()
  const targets: Targets = new Map()
  for await (const page of documentsBehind(place, store, index, entries)) {
    options.signal?.throwIfAborted()
    for (const [document, key] of page) targets.set(document, key)
    if (targets.size > limit) throw new TooLarge()
  }
  return { entries, targets }
}

/** The snapshot with these documents as their rows are now. A row that this search cannot see has no document for it. */
export async function withRows(
  { connections, index, options }: Search,
  snapshot: Snapshot,
  targets: Targets,
  readRows = readBehind,
): Promise<Snapshot> {
  const writes = [] as DocumentWrite[]
  const pacer = new Pacer(options.signal)
  let characters = 0
  await inBatches([targets], async (batch) => {
    if (pacer.isDue) await pacer.pause()
    const read = await readRows(connections, index, batch)
    if ((characters += read.characters) > MAX_CHARACTERS) throw new TooLarge()
    writes.push(...read.writes)
    return read
  })
  return withWrites(snapshot, writes)
}

export function behindError({ connections, index }: Search, cause: unknown): SearchError {
  const reason =
    cause instanceof Error
      ? `This search could not index them (${cause.message})`
      : isInTransaction(connections.data.runner)
        ? 'This transaction wrote them itself, or reads the database as it was before they were indexed. Search again after it has ended'
        : 'This search could not index all of them, as happens where row-level security hides rows that they lead to'
  return new SearchError(
    'INDEX_BEHIND',
    `More rows of the index "${index.name}" were written past TypeORM than a search can read from the table. ${reason}. ` +
      'To index them, run a worker or drainSearchQueue() on the primary, as a user who may write and sees every row.',
    { cause },
  )
}
