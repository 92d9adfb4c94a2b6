import { QueryFailedError } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import type { Document } from '../../engine/segment/document'
import { describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import { buildDocument } from '../document/build-document'
import type { EntityConnections } from './connections'
import { loadForIndexing } from './entity-loader'

/** A row that gave no document. What the index had for it stays. */
export interface DocumentFailure {
  key: Key
  error: unknown
}

/** A row that was found. Users' code runs for it, and what that throws must fail no other row. */
export interface DocumentSource {
  key: Key
  /** Returns neither a document nor a failure for a row that `when` leaves out. */
  build(): { document?: Document; failure?: DocumentFailure }
}

export async function loadSources(
  connections: EntityConnections,
  index: IndexDefinition,
  keys: readonly Key[],
  readsLatest = false,
): Promise<Map<string, DocumentSource>> {
  const sources = new Map<string, DocumentSource>()
  const load = async (some: readonly Key[]): Promise<void> => {
    try {
      for (const [id, { entity, key }] of await loadForIndexing(connections.data, index, some, readsLatest)) {
        const build: DocumentSource['build'] = () => {
          try {
            return {
              document: buildDocument(index, entity, key, connections.context.settings.limits.documentBytes),
            }
          } catch (error) {
            return { failure: { key, error } }
          }
        }
        sources.set(id, { key, build })
      }
    } catch (error) {
      if (error instanceof QueryFailedError || (error as SearchError)?.code === 'PERMISSION_DENIED')
        throw error
      // A hook or a transformer threw. Halving finds the rows that it throws for.
      const [key] = some
      if (some.length === 1)
        return void sources.set(index.keys.documentOf(key), {
          key,
          build: () => ({ failure: { key, error } }),
        })
      await load(some.slice(0, some.length >> 1))
      await load(some.slice(some.length >> 1))
    }
  }
  if (keys.length > 0) await load(keys)
  return sources
}

/** What a write fails with when one of its rows gives no document. */
export function writeErrorOf(index: IndexDefinition, { key, error }: DocumentFailure): SearchError {
  if (error instanceof SearchError) return error
  return new SearchError(
    'INDEX_WRITE_FAILED',
    `${index.metadata.name} ${describe(index.keys.toId(key))} could not be indexed (${String(error)}), so the ` +
      'write was not stored. Mend the row, or the getter, hook or function that throws.',
    { cause: error },
  )
}
