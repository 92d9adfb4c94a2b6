import type { IndexDefinition } from '../definition/index-definition'
import { addDocuments } from '../indexing/sync/add-documents'
import { inBatches } from '../indexing/sync/batches'
import type { Connections } from '../indexing/sync/connections'
import { loadSources, writeErrorOf } from '../indexing/sync/document-sources'
import { isHiddenRowsError, mayLeadToHidden } from '../indexing/sync/hidden-rows'
import { EVERYTHING, OWN_ROWS, routeOf } from '../indexing/sync/routes'
import { syncDocuments } from '../indexing/sync/sync-documents'
import { deletedDocuments, touchedDocuments } from '../indexing/sync/touched-documents'
import { isDocument, type Touch } from '../indexing/sync/touches'

/** Writes the documents of `touches` in the writer's transaction. What needs another look after it goes to `leave`. */
export async function indexTouches(
  connections: Connections,
  index: IndexDefinition,
  touches: readonly Touch[],
  leave: (touches: readonly Touch[]) => Promise<void>,
): Promise<void> {
  // Another transaction may be changing a related row that this one cannot see yet. So both check their documents again
  // after their commits, and the later one sees both changes.
  const racesWithRelatives = index.use.joins.size > 0 && !connections.data.dialect.hasSingleConnection
  await leave(
    touches.filter(({ route }) => racesWithRelatives || mayLeadToHidden(connections.visibility, route)),
  )
  const areNew = touches.every((touch) => touch.isNew && isDocument(touch))
  const deleted = deletedDocuments(index, touches)
  await inBatches(touchedDocuments(connections, index, touches), async (batch) => {
    const outcome = await (areNew
      ? addDocuments(connections, index, batch, 'update')
      : syncDocuments(connections, index, batch, 'update', deleted))
    const failure = outcome.failures.find(({ error }) => !isHiddenRowsError(error))
    if (failure) throw writeErrorOf(index, failure)
    const unsure = [...outcome.uncertain, ...outcome.failures.map(({ key }) => key)]
    if (!racesWithRelatives) await leave(unsure.map((key) => ({ route: routeOf(index, OWN_ROWS)!, key })))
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
      characters += document?.stems.length ?? 0
    }
    return { characters }
  })
}
