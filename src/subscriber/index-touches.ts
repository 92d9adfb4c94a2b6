import type { IndexDefinition } from '../definition/index-definition'
import { charactersIn } from '../engine/segment/document'
import { inBatches } from '../indexing/sync/batches'
import type { Connections } from '../indexing/sync/connections'
import { loadSources, writeErrorOf } from '../indexing/sync/document-sources'
import { isHiddenRowsError, mayLeadToHidden } from '../indexing/sync/hidden-rows'
import { EVERYTHING, OWN_ROWS, routeOf } from '../indexing/sync/routes'
import { syncDocuments } from '../indexing/sync/sync-documents'
import { deletedDocuments, touchedDocuments } from '../indexing/sync/touched-documents'
import { isDocument, type Touch } from '../indexing/sync/touches'

/**
 * Writes the documents of `touches` in the writer's transaction. Touches that must be checked again after the commit
 * are passed to `leave`, which puts them into the outbox.
 */
export async function indexTouches(
  connections: Connections,
  index: IndexDefinition,
  touches: readonly Touch[],
  leave: (touches: readonly Touch[]) => Promise<void>,
): Promise<void> {
  // Another transaction may be changing a related row that this one cannot see yet. So both check their documents again
  // after their commits, and the later one sees both changes.
  const racesWithRelatives = index.use.joins.size > 0 && !connections.data.dialect.hasSingleConnection
  // On MySQL a plain read shows the transaction's snapshot, which may be out of date. Rows that it has written itself
  // can be read as they are now, by `latestRead`.
  const readsSnapshot = connections.data.dialect.transactions.latestRead !== undefined
  const areOwn = touches.every(isDocument)
  // A document is also checked again if this transaction did not write its row, because raw SQL may change that
  // before the commit.
  const checksAgain = racesWithRelatives || (!areOwn && !connections.data.dialect.hasSingleConnection)
  await leave(touches.filter(({ route }) => checksAgain || mayLeadToHidden(connections, route)))
  const areNew = areOwn && touches.every(({ isNew }) => isNew)
  const readsLatest = readsSnapshot && !checksAgain && !areNew
  const areLocked = areOwn && !racesWithRelatives && touches.every(({ isNew, isLocked }) => isNew || isLocked)
  const options = {
    deleted: deletedDocuments(index, touches),
    readsLatest,
    holdsRows: areNew || areLocked || readsLatest,
  }
  await inBatches(touchedDocuments(connections, index, touches), async (batch) => {
    const outcome = await syncDocuments(connections, index, batch, options)
    const failure = outcome.failures.find(({ error }) => !isHiddenRowsError(error))
    if (failure) throw writeErrorOf(index, failure)
    if (!checksAgain)
      await leave(outcome.failures.map(({ key }) => ({ route: routeOf(index, OWN_ROWS)!, key })))
    return outcome
  })
}

/** Throws what `indexTouches` would throw for a row that gives no document, but locks and writes nothing. */
export async function checkTouches(
  connections: Connections,
  index: IndexDefinition,
  touches: readonly Touch[],
): Promise<void> {
  const known = touches.filter(({ route }) => route.id !== EVERYTHING)
  await inBatches(touchedDocuments(connections, index, known), async (batch) => {
    const keys = [...batch.values()].filter((key) => key !== undefined)
    let characters = 0
    for (const source of (await loadSources(connections, index, keys)).values()) {
      const { document, failure } = source.build()
      if (failure) throw writeErrorOf(index, failure)
      characters += charactersIn(document)
    }
    return { characters }
  })
}
