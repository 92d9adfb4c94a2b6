import { withTrueDepth } from '../../typeorm/transaction-state'
import { inBatches } from '../sync/batches'
import type { Connections, EntityConnections } from '../sync/connections'
import { hiddenRowsError, hidesAnyOf, mayLeadToHidden } from '../sync/hidden-rows'
import { OWN_ROWS, routeOf } from '../sync/routes'
import { syncDocuments } from '../sync/sync-documents'
import { deletedDocuments, touchedDocuments } from '../sync/touched-documents'
import { isDocument, Touches } from '../sync/touches'
import type { Outbox, OutboxEntry } from './outbox'

/** The entries that failed, each with its error. */
export type Errors = Map<OutboxEntry, unknown>

/** A related row is replaced by entries for its documents, so that each of those can fail alone. */
export async function indexEntries(
  connections: Connections,
  outbox: Outbox,
  entries: OutboxEntry[],
  group?: string,
): Promise<Errors> {
  const errors: Errors = new Map()
  const touches = new Touches(entries.flatMap(({ touch }) => touch ?? []))
  for (const index of connections.context.indexes) {
    const own = touches.of(index).filter(isDocument)
    const failures = new Map<string, unknown>()
    await inBatches(touchedDocuments(connections, index, own), async (batch) => {
      const outcome = await syncDocuments(connections, index, batch, {
        deleted: deletedDocuments(index, own),
      })
      for (const { key, error } of outcome.failures) failures.set(index.keys.documentOf(key), error)
      return outcome
    })
    const route = routeOf(index, OWN_ROWS)!
    const related = touches.of(index).filter((touch) => !isDocument(touch))
    for await (const page of touchedDocuments(connections, index, related)) {
      await outbox.add(
        [...page.values()].flatMap((key) => (key ? { route, key } : [])),
        group,
      )
    }
    for (const entry of entries) {
      if (entry.touch?.route.index !== index) continue
      const document = isDocument(entry.touch) ? index.keys.documentOf(entry.touch.key) : undefined
      if (document !== undefined && failures.has(document)) errors.set(entry, failures.get(document))
      else if (mayLeadToHidden(connections, entry.touch.route))
        errors.set(entry, hiddenRowsError(connections, index))
    }
  }
  return errors
}

/** For an error of the database: halves the entries until those that fail stand alone, each try under a savepoint. */
export async function isolateFailures(
  connections: EntityConnections,
  entries: OutboxEntry[],
  handle: (entries: OutboxEntry[]) => Promise<Errors>,
): Promise<Errors> {
  const { runner, dialect } = connections.data
  try {
    return await withTrueDepth(runner, () => runner.manager.transaction(() => handle(entries)))
  } catch (error) {
    if (dialect.classify(error) === 'retryable') throw error
    if (entries.length === 1) {
      const index = entries[0].touch?.route.index
      return new Map(
        index && [
          [entries[0], hidesAnyOf(connections, index) ? hiddenRowsError(connections, index, error) : error],
        ],
      )
    }
    const middle = entries.length >> 1
    const first = await isolateFailures(connections, entries.slice(0, middle), handle)
    return new Map([...first, ...(await isolateFailures(connections, entries.slice(middle), handle))])
  }
}
