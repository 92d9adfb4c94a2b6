import type { IndexDefinition } from '../../definition/index-definition'
import { hasKey, keysPerCondition, type Key } from '../../definition/key-parts'
import type { Reader } from '../../dialects/connection'
import { earlierCopies, storedKeys } from '../../storage/contents'
import type { IndexReader } from '../../storage/index-store'
import { chunks, groupBy } from '../../util/collections'
import { inBatches } from './batches'
import type { Connections } from './connections'
import { differencesOf, outOfStep } from './differences'
import { hides } from './hidden-rows'
import { readDocuments, targetsOf, type Targets } from './read-documents'
import { joinsAlong } from './route-joins'
import { EVERYTHING, OWN_ROWS, type Route } from './routes'
import { keyPages, readRows } from './row-pages'
import { isDocument, type Touch } from './touches'

/** The documents that one index's touches lead to, in pages. */
export async function* touchedDocuments(
  connections: Connections,
  index: IndexDefinition,
  touches: readonly Touch[],
): AsyncGenerator<Targets> {
  const byRoute = groupBy(touches, ({ route }) => route.id)
  if (byRoute.has(EVERYTHING)) {
    yield* changedDocuments(connections, index)
    return
  }
  for (const [id, group] of byRoute) {
    const keys = group.map(({ key }) => key)
    if (id === OWN_ROWS) yield targetsOf(index, keys)
    else
      for await (const page of followRoute(connections.data, group[0].route, keys))
        yield targetsOf(index, page)
  }
}

/** The documents whose rows the touches say were deleted. */
export function deletedDocuments(index: IndexDefinition, touches: readonly Touch[]): Set<string> {
  const deleted = touches.filter((touch) => touch.isDeleted && isDocument(touch))
  return new Set(deleted.map(({ key }) => index.keys.documentOf(key)))
}

/** Compares all of the index with the table, and gives the documents that differ. */
async function* changedDocuments(connections: Connections, index: IndexDefinition): AsyncGenerator<Targets> {
  const { data, store } = connections
  if (!hides(connections, index.metadata)) yield* documentsWithoutRows(data, store, index)
  const copiesOf = earlierCopies(store, index.id)
  for await (const keys of keyPages(data, { key: index.keys.columns, where: [] })) {
    const changed: Targets[] = []
    await inBatches([targetsOf(index, keys)], async (batch) => {
      const differences = await differencesOf(copiesOf, index, await readDocuments(connections, index, batch))
      changed.push(outOfStep(index, batch, differences))
      return differences
    })
    yield* changed
  }
}

/** The documents whose key no row of the entity's table has. `ignored` are the ids of damaged parts of the index. */
export async function* documentsWithoutRows(
  data: Reader,
  store: IndexReader,
  index: IndexDefinition,
  ignored?: ReadonlySet<string>,
): AsyncGenerator<Targets> {
  for await (const page of storedKeys(store, index.id, ignored))
    yield await withoutRows(
      data,
      index,
      new Map(page.map((document) => [document, index.keys.keyOf(document)])),
    )
}

/** Those of `targets` whose keys the entity's table lacks. */
async function withoutRows(data: Reader, index: IndexDefinition, targets: Targets): Promise<Targets> {
  const { columns } = index.keys
  const orphans = new Map(targets)
  const keys = [...targets.values()].filter((key) => key !== undefined)
  for (const batch of chunks(keys, keysPerCondition(columns))) {
    const query = { key: columns, where: [hasKey(data.dialect, columns, batch)] }
    for (const key of await readRows(data, query, undefined, batch.length))
      orphans.delete(index.keys.documentOf(key as Key))
  }
  return orphans
}

/** The keys of the entities that read the rows with these `keys`. */
export async function* followRoute(
  data: Reader,
  { index, hops, match }: Route,
  keys: readonly Key[],
): AsyncGenerator<Key[]> {
  for (const batch of chunks(keys, keysPerCondition(match))) {
    const where = [hasKey(data.dialect, match, batch, `t${hops.length}`)]
    yield* keyPages(data, { key: index.keys.columns, alias: 't0', joins: joinsAlong(hops), where })
  }
}
