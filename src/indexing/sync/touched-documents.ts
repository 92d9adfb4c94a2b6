import type { IndexDefinition } from '../../definition/index-definition'
import { hasKey, keysPerCondition, type Key } from '../../definition/key-parts'
import type { Reader } from '../../dialects/connection'
import { documentPages } from '../../storage/documents/document-pages'
import type { IndexReader } from '../../storage/index-store'
import { chunks, groupBy } from '../../util/collections'
import type { Int64 } from '../../util/int64'
import type { Connections } from './connections'
import { hides } from './hidden-rows'
import { joinsAlong } from './route-joins'
import { EVERYTHING, OWN_ROWS, type Route } from './routes'
import { keyPages, readRows } from './row-pages'
import { targetsOf, type Targets } from './sync-documents'
import { isDocument, type Touch } from './touches'

/** The documents that one index's touches lead to, in pages. */
export async function* touchedDocuments(
  connections: Connections,
  index: IndexDefinition,
  touches: readonly Touch[],
): AsyncGenerator<Targets> {
  const byRoute = groupBy(touches, ({ route }) => route.id)
  if (byRoute.has(EVERYTHING)) {
    if (!hides(connections.visibility, index.metadata))
      yield* documentsWithoutRows(connections.data, connections.store, index)
    for await (const keys of keyPages(connections.data, { key: index.keys.columns, where: [] })) {
      yield targetsOf(index, keys)
    }
    return
  }
  for (const [id, group] of byRoute) {
    const keys = group.map(({ key }) => key)
    if (id === OWN_ROWS) yield targetsOf(index, keys)
    else for await (const page of followRoute(connections, group[0].route, keys)) yield targetsOf(index, page)
  }
}

/** The documents whose rows the touches say were deleted. */
export function deletedDocuments(index: IndexDefinition, touches: readonly Touch[]): Set<Int64> {
  const deleted = touches.filter((touch) => touch.isDeleted && isDocument(touch))
  return new Set(deleted.map(({ key }) => index.keys.documentOf(key)))
}

/** The documents whose key no row of the entity's table has. */
export async function* documentsWithoutRows(
  data: Reader,
  store: IndexReader,
  index: IndexDefinition,
): AsyncGenerator<Targets> {
  for await (const page of documentPages(store, index.id)) {
    const stored: Targets = new Map(
      page.map(({ document, key }) => [document, storedKey(index, document, key)]),
    )
    yield await withoutRows(data, index, stored)
  }
}

/** Those of `targets` whose keys the entity's table lacks. */
export async function withoutRows(data: Reader, index: IndexDefinition, targets: Targets): Promise<Targets> {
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

/** Undefined for a document from a time when the entity had another kind of key. */
function storedKey({ keys }: IndexDefinition, document: Int64, text: string): Key | undefined {
  if (keys.areNumbers && text !== '') return undefined
  try {
    const key = keys.fromRow(document, text)
    return key.length === keys.columns.length && keys.documentOf(key) === document ? key : undefined
  } catch {
    return undefined
  }
}

async function* followRoute(
  { data }: Connections,
  { index, hops, match }: Route,
  keys: readonly Key[],
): AsyncGenerator<Key[]> {
  for (const batch of chunks(keys, keysPerCondition(match))) {
    const where = [hasKey(data.dialect, match, batch, `t${hops.length}`)]
    yield* keyPages(data, { key: index.keys.columns, alias: 't0', joins: joinsAlong(hops), where })
  }
}
