import { TYPE_FIELD, type IndexDefinition } from '../definition/index-definition'
import { liveCountOf, type LiveSegment } from '../engine/segment/segment'
import { awaitCatchUp, isRested, startCatchUp } from '../indexing/queue/catch-up'
import { writeErrorOf } from '../indexing/sync/document-sources'
import { readDocuments, targetsOf, type Targets } from '../indexing/sync/read-documents'
import { firstKeys } from '../indexing/sync/row-pages'
import { Workplace } from '../indexing/sync/workplace'
import { areFew, haveKeyOf, layoutOf, outdatedIn, targetsIn } from '../indexing/upkeep/outdated'
import { hasAnalyserOf } from '../indexing/upkeep/record-changes'
import { needOf, type Need } from '../indexing/upkeep/renew'
import type { IndexRecord } from '../storage/index-record'
import type { Snapshot } from '../storage/snapshot'
import { thresholds } from '../storage/thresholds'
import { isLoadingEntities } from '../typeorm/own-reads'
import { isInTransaction } from '../typeorm/transaction-state'
import { sumOf } from '../util/collections'
import { SearchError } from '../util/search-error'
import { TooLarge, withRows } from './current-snapshot'
import { Interruption } from './interruption'
import type { Search } from './search'

/*
 * A search may meet an index that was never built, or documents of another definition. It has that mended where it
 * can, and otherwise reads those rows from the table, as it does a backlog. If they are too many, a former definition
 * searches the documents as they are, by the names of their fields. The current one fails.
 */

const CURE =
  'Run "typeorm migration:run", or call reindex() on its repository, as a user who may write and sees every row.'

/** The snapshot with the segments that the search may read. */
export async function servedSnapshot(search: Search, snapshot: Snapshot): Promise<Snapshot> {
  const { connections, index } = search
  const need = needOf(index, snapshot)
  const outdated = outdatedIn(index, snapshot.segments)
  if (!need && outdated.length === 0) return snapshot
  // A load hook that searches would otherwise wait for the build that runs it.
  if (isLoadingEntities(connections.data.dataSource)) return asTheyAre(search, snapshot, true)
  return need === 'build' ? unbuilt(search, snapshot) : renewed(search, snapshot, need, outdated)
}

async function unbuilt(search: Search, snapshot: Snapshot): Promise<Snapshot> {
  const { connections, index } = search
  const rows = await allRows(search)
  if (rows) await askForUpkeep(search, isInTransaction(connections.data.runner) ? 'in background' : 'whole')
  const read = rows && (await fromTable(search, snapshot, rows))
  if (read) return read
  throw new SearchError(
    'INDEX_INCOMPLETE',
    `The index "${index.name}" has not been built, or not to its end, and ${index.metadata.name} has more rows than a ` +
      `search indexes by itself. ${CURE}`,
  )
}

async function renewed(
  search: Search,
  snapshot: Snapshot,
  need: Need | undefined,
  outdated: readonly LiveSegment[],
): Promise<Snapshot> {
  const { connections, index } = search
  const { whenOutdated } = connections.context.settings
  const differsInAnalyser = (live: LiveSegment): boolean =>
    index.fingerprintUnder(layoutOf(live).analyser) === layoutOf(live).fingerprint
  if (whenOutdated === 'throw' && !outdated.every(differsInAnalyser))
    throw outdatedError(search, outdated, "To have searches renew them, remove whenOutdated: 'throw'.")

  const isFormer = snapshot.record!.former.includes(index.fingerprint)
  const mayServe = (isFormer || whenOutdated === 'serve') && fitByName(index, outdated)
  const isFew = areFew(index, outdated)
  const staysWithIndex = mayServe && (!isFormer || holdWordsOf(index, snapshot.record!, outdated))
  const isReadable = isFew || (!staysWithIndex && sumOf(outdated, liveCountOf) <= thresholds.searchRows)
  if (need) {
    // A transaction waits only where it must, because it holds a connection and perhaps locks.
    const mayDoWithout = isInTransaction(connections.data.runner) && (isReadable || mayServe)
    const isUrgent = need === 'documents' || (need === 'comparison' && (isFew || !staysWithIndex))
    await askForUpkeep(
      search,
      !isUrgent || mayDoWithout ? 'in background' : need === 'documents' ? 'briefly' : 'whole',
    )
  }
  if (outdated.length === 0) return snapshot
  const read = isReadable ? await withOutdatedRows(search, snapshot, outdated) : undefined
  // Any documents that are still outdated belong to rows that cannot be indexed under this definition.
  return asTheyAre(
    search,
    read ?? snapshot,
    mayServe || areFew(index, outdatedIn(index, (read ?? snapshot).segments)),
  )
}

/**
 * Starts the build or renewal that the index needs, on other connections. If the search is to wait for that, this
 * interrupts it, but only once.
 */
async function askForUpkeep(search: Search, waits: 'in background' | 'briefly' | 'whole'): Promise<void> {
  const { connections, index, awaited, options } = search
  const { context, data } = connections
  if (awaited.has(topicOf(index))) return
  const request = { place: await Workplace.of(context, data, [index]), index, renews: true }
  const isWhole = waits === 'whole'
  if (!isWhole && !isRested(request)) return
  if (waits === 'in background') return void startCatchUp(request, false)
  throw new Interruption(
    topicOf(index),
    (runner) => awaitCatchUp(request, isWhole, runner, options.signal),
    isWhole,
  )
}

function topicOf(index: IndexDefinition): string {
  return `the renewal of ${index.id}`
}

/** Undefined if the table has more rows than a search reads. */
async function allRows({ connections, index }: Search): Promise<Targets | undefined> {
  const keys = await firstKeys(connections.data, index.keys.columns, thresholds.searchRows + 1)
  return keys.length > thresholds.searchRows ? undefined : targetsOf(index, keys)
}

/** The snapshot with documents for `rows`, and no others. Undefined if their text is too long. */
function fromTable(search: Search, snapshot: Snapshot, rows: Targets): Promise<Snapshot | undefined> {
  const readAll: typeof readDocuments = async (connections, index, batch) => {
    const read = await readDocuments(connections, index, batch)
    if (read.failures.length > 0) throw writeErrorOf(index, read.failures[0])
    return read
  }
  return unlessTooLarge(withRows(search, { ...snapshot, segments: [] }, rows, readAll))
}

async function withOutdatedRows(
  search: Search,
  snapshot: Snapshot,
  outdated: readonly LiveSegment[],
): Promise<Snapshot | undefined> {
  if (haveKeyOf(search.index, outdated)) {
    const targets = await targetsIn(snapshot.files, search.index, outdated)
    return unlessTooLarge(withRows(search, snapshot, targets, readDocuments))
  }
  const rows = await allRows(search)
  return rows && fromTable(search, snapshot, rows)
}

function unlessTooLarge(reading: Promise<Snapshot>): Promise<Snapshot | undefined> {
  return reading.catch((error: unknown) => {
    if (error instanceof TooLarge) return undefined
    throw error
  })
}

/** The snapshot with the outdated documents that it still has, if those `mayStay` and can be searched. */
function asTheyAre(search: Search, snapshot: Snapshot, mayStay: boolean): Snapshot {
  const { index } = search
  const outdated = outdatedIn(index, snapshot.segments)
  if (!fitByName(index, outdated))
    throw outdatedError(
      search,
      outdated,
      'Their scope or key differs, so they cannot be searched as they are.',
    )
  if (mayStay) return snapshot
  const hint = isInTransaction(search.connections.data.runner)
    ? ' A transaction may not see their renewal, so search again after it.'
    : ''
  throw outdatedError(search, outdated, `They are more than a search reads from the table.${hint}`)
}

/** Whether a search under `index` can read these segments without mixing scopes, keys or types. */
function fitByName(index: IndexDefinition, segments: readonly LiveSegment[]): boolean {
  return (
    haveKeyOf(index, segments) &&
    segments
      .map(layoutOf)
      .every(
        ({ scope, standalone }) =>
          (index.scope.length === 0 || String(scope) === String(index.layout.scope)) &&
          (!index.hasSubtypes || standalone.includes(TYPE_FIELD)),
      )
  )
}

/** Whether these segments of the current definition have all the words that the former one, `index`, would give them. */
function holdWordsOf(index: IndexDefinition, record: IndexRecord, segments: readonly LiveSegment[]): boolean {
  return (
    hasAnalyserOf(index, record) &&
    segments.every((live) => index.layout.fields.every((name) => layoutOf(live).fields.includes(name)))
  )
}

function outdatedError(
  { index, awaited }: Search,
  outdated: readonly LiveSegment[],
  reason: string,
): SearchError {
  const cause = awaited.get(topicOf(index))
  const failure = cause instanceof Error ? ` This search could not renew them (${cause.message}).` : ''
  return new SearchError(
    'INDEX_OUTDATED',
    `${sumOf(outdated, liveCountOf)} documents of the index "${index.name}" were indexed with another language, analyser ` +
      `or list of fields than ${index.metadata.name} has here. ${reason}${failure} ${CURE}`,
    { cause },
  )
}
