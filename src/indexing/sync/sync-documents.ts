import type { IndexDefinition } from '../../definition/index-definition'
import { lockPending, writePending } from '../../storage/pending-rows'
import type { Connections } from './connections'
import {
  readDocuments,
  targetsOf,
  type ReadDocuments,
  type ReadOptions,
  type Targets,
} from './read-documents'

export interface SyncOptions extends ReadOptions {
  /** The transaction holds the entities' rows, so nobody can change them between their loading and its commit. */
  holdsRows?: boolean
}

/**
 * Makes each document match its entity, by writing it as pending. An entity is loaded only after its document is
 * locked. So of two writers, the second waits for the first, sees its change, and leaves the index matching the row.
 * `targets` must be in ascending order, in which every transaction locks them.
 */
export async function syncDocuments(
  connections: Connections,
  index: IndexDefinition,
  targets: Targets,
  options: SyncOptions = {},
): Promise<Pick<ReadDocuments, 'failures' | 'characters'>> {
  const { context, store, visibility } = connections
  if (!options.holdsRows && !store.connection.dialect.hasSingleConnection)
    await lockPending(store, index.id, [...targets.keys()])
  const { writes, failures, respeltKeys, characters } = await readDocuments(
    connections,
    index,
    targets,
    options,
  )
  await writePending(store, index.id, writes)
  context.activityOf(index.id, visibility.tableSet).noteWrites(writes.length, characters)
  if (respeltKeys.length > 0)
    failures.push(
      ...(await syncDocuments(connections, index, targetsOf(index, respeltKeys), options)).failures,
    )
  return { failures, characters }
}
