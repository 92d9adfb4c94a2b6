import { isDeepStrictEqual } from 'node:util'
import { fromSortableKey } from '../definition/sortable-key'
import { keyWordsOf } from '../engine/query/expand/key-words'
import { Searcher, type IndexState } from '../engine/reader/searcher'
import type { Document } from '../engine/segment/document'
import { loadSources, writeErrorOf } from '../indexing/sync/document-sources'
import { documentsOfKey } from './document-of-key'
import { nearestTo } from './meaning/nearest'
import type { Search } from './search'

/**
 * The document given to `similar()`, with the scopes to search. Undefined if it is not indexed, if the caller cannot
 * read its row, or if it lies outside the scopes that were named. A segment cannot list the words of one document, so
 * they come from the entity.
 */
export async function readModel(
  search: Search,
  state: IndexState,
  id: unknown,
): Promise<{ model: Document; scopes: Search['scopes'] } | undefined> {
  const { connections, index, scopes, request } = search
  const everything = await Searcher.open(state, () => true, 0)
  const [key] = await everything.keysOf(await everything.find(documentsOfKey(search, id)))
  if (key === undefined) return undefined
  const source = (await loadSources(connections, index, [fromSortableKey(key)])).get(key)
  const { document: model, failure } = source?.build() ?? {}
  if (failure) throw writeErrorOf(index, failure)
  if (!model) return undefined

  const own = index.scope.map(({ position }) => model.values[position])
  if (index.scope.length === 0 || (!scopes && request.acrossScopes)) return { model, scopes }
  return !scopes || scopes.some((scope) => isDeepStrictEqual(scope, own))
    ? { model, scopes: [own] }
    : undefined
}

/** The search for the documents other than `model` that have its key words, or a vector near its own. */
export async function withWordsOfModel(search: Search, searcher: Searcher, model: Document): Promise<Search> {
  const except = (await searcher.find([model.key])).at(0)
  const { words, text } = await keyWordsOf(search, searcher, model, except !== undefined)
  const nearest = search.nearest ?? nearestTo(search, model)
  return {
    ...search,
    words,
    nearest,
    request: { ...search.request, text },
    filters: { except, ...search.filters },
  }
}
