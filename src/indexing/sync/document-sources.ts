import { QueryFailedError } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import type { IndexedDocument } from '../../storage/documents/indexed-document'
import { describe } from '../../util/arguments'
import type { Int64 } from '../../util/int64'
import { SearchError } from '../../util/search-error'
import { buildDocument } from '../document/build-document'
import { loadForIndexing } from './entity-loader'
import type { Connections } from './connections'

/** A row that gave no document. What the index had for it stays. */
export interface DocumentFailure {
  key: Key
  error: unknown
}

/** A row that was found. Users' code runs for it, and what that throws must fail no other row. */
export interface DocumentSource {
  key: Key
  /** Returns neither a document nor a failure for a row that `when` leaves out. */
  build(): { document?: IndexedDocument; failure?: DocumentFailure }
}

export async function loadSources(
  connections: Connections,
  index: IndexDefinition,
  keys: readonly Key[],
): Promise<Map<Int64, DocumentSource>> {
  const sources = new Map<Int64, DocumentSource>()
  const load = async (some: readonly Key[]): Promise<void> => {
    try {
      for (const [number, { entity, key }] of await loadForIndexing(connections.data, index, some)) {
        const build: DocumentSource['build'] = () => {
          try {
            return {
              document: buildDocument(index, entity, key, connections.context.settings.limits.documentBytes),
            }
          } catch (error) {
            return { failure: { key, error } }
          }
        }
        sources.set(number, { key, build })
      }
    } catch (error) {
      if (error instanceof QueryFailedError) throw error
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
