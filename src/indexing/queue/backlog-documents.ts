import { QueryFailedError } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { earlierCopies } from '../../storage/contents'
import type { IndexReader } from '../../storage/index-store'
import { recoverably } from '../../typeorm/own-reads'
import { groupBy } from '../../util/collections'
import type { EntityConnections } from '../sync/connections'
import { hides, isHiddenRowsError } from '../sync/hidden-rows'
import { readDocuments, targetsOf, type ReadDocuments, type Targets } from '../sync/read-documents'
import { EVERYTHING, OWN_ROWS, STORED_ONLY } from '../sync/routes'
import { keyPages, readRows } from '../sync/row-pages'
import { documentsWithoutRows, followRoute } from '../sync/touched-documents'
import type { Workplace } from '../sync/workplace'
import { backlogRanges, visibleEntries } from './captured'
import { takeEntries, type OutboxEntry } from './outbox'

/** Up to `limit` entries of the index's backlog that are due, and that concern rows which the connection can see. */
export async function readBacklog(
  place: Workplace,
  index: IndexDefinition,
  limit: number,
): Promise<OutboxEntry[]> {
  const { context, reader: data } = place
  const filter = { ...visibleEntries(place, index), dueAt: Date.now() }
  let entries: OutboxEntry[] = []
  for (const range of backlogRanges(context, index)) {
    if (entries.length >= limit) break
    entries = entries.concat(
      await takeEntries(context, data, { ...filter, ...range }, limit - entries.length),
    )
  }
  return entries
}

/** The documents that may differ from their rows because of `entries`, in pages. */
export async function* documentsBehind(
  place: Workplace,
  store: IndexReader,
  index: IndexDefinition,
  entries: readonly OutboxEntry[],
  data = place.reader,
): AsyncGenerator<Targets> {
  const byRoute = groupBy(
    entries.flatMap(({ touch }) => touch ?? []),
    ({ route }) => route.id,
  )
  const comparisons = byRoute.get(EVERYTHING)
  if (comparisons) {
    const addsRows = comparisons.some(({ key }) => key[0] !== STORED_ONLY)
    const copiesOf = earlierCopies(store, index.id)
    if (!hides(place, index.metadata)) yield* documentsWithoutRows(data, store, index)
    for await (const keys of keyPages(data, { key: index.keys.columns, where: [] })) {
      const targets = targetsOf(index, keys)
      const copies = addsRows ? undefined : await copiesOf([...targets.keys()])
      yield copies ? new Map([...targets].filter((_, i) => copies[i].length > 0)) : targets
    }
    if (addsRows) return
    byRoute.delete(EVERYTHING)
  }
  for (const [id, touches] of byRoute) {
    const keys = touches.map(({ key }) => key)
    if (id === OWN_ROWS) yield targetsOf(index, keys)
    else for await (const page of followRoute(data, touches[0].route, keys)) yield targetsOf(index, page)
  }
}

/**
 * What some documents of a backlog should be. A row that cannot be indexed loses its document, because its write is
 * committed already: the old words and values would be wrong, and the old scope may be another tenant's.
 */
export async function readBehind(
  connections: EntityConnections,
  index: IndexDefinition,
  targets: Targets,
): Promise<ReadDocuments> {
  const read = await readApart(connections, index, targets)
  if (read.respeltKeys.length > 0) {
    const { writes, failures } = await readApart(connections, index, targetsOf(index, read.respeltKeys))
    read.writes.push(...writes)
    read.failures.push(...failures)
  }
  for (const { key, error } of read.failures)
    if (!isHiddenRowsError(error)) read.writes.push({ key: index.keys.documentOf(key) })
  return read
}

/** The database itself may fail for one row, as for a virtual column that divides by zero. Halving finds that row. */
async function readApart(
  connections: EntityConnections,
  index: IndexDefinition,
  targets: Targets,
): Promise<ReadDocuments> {
  const { data } = connections
  try {
    return await recoverably(data.runner, data.dialect.transactions.failureAbortsTransaction, () =>
      readDocuments(connections, index, targets),
    )
  } catch (error) {
    if (!(error instanceof QueryFailedError) || data.dialect.classify(error) !== 'other') throw error
    // If the table cannot be read at all, no row is to blame.
    await readRows(data, { key: index.keys.columns, where: [] }, undefined, 1)
    const entries = [...targets]
    if (entries.length === 1)
      return { writes: [], failures: [{ key: entries[0][1]!, error }], respeltKeys: [], characters: 0 }
    const first = await readApart(connections, index, new Map(entries.splice(0, entries.length >> 1)))
    const second = await readApart(connections, index, new Map(entries))
    return {
      writes: [...first.writes, ...second.writes],
      failures: [...first.failures, ...second.failures],
      respeltKeys: [...first.respeltKeys, ...second.respeltKeys],
      characters: first.characters + second.characters,
    }
  }
}
