import type { EntityMetadata } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import type { Connections } from '../indexing/sync/connections'
import { assertOneOf } from '../util/arguments'
import { unique } from '../util/collections'
import { SearchError } from '../util/search-error'
import { sourceOf, standaloneField } from './filter/field-source'
import { filtersOf } from './filter/filters'
import { flattenFilters } from './filter/flatten'
import { splitScopes } from './filter/scope'
import { resolveOptions } from './options'
import { readQuery } from './parse/read-query'
import type { SearchRequest } from './request'
import { boostOf } from './scoring/boosts'
import type { Search } from './search'

/** One search for each entity. */
export function prepareSearches(
  connections: Connections,
  metadatas: readonly EntityMetadata[],
  request: SearchRequest,
  attempt: number,
): Search[] {
  const { settings } = connections.context
  const searches = metadatas.map((metadata) => bindRequest(connections, metadata, request))
  const fields = unique(searches.flatMap(({ options }) => options.fields.map(({ name }) => name)))
  return searches.map((search) => ({
    words: readQuery(search.index, request.text, search.options, fields, settings.limits),
    attempt,
    ...search,
  }))
}

function bindRequest(
  connections: Connections,
  metadata: EntityMetadata,
  request: SearchRequest,
): Omit<Search, 'words' | 'attempt'> {
  const index = chooseIndex(connections.context.indexesOf(metadata), request.indexName)
  const options = resolveOptions(index, request.options, connections.context.settings.defaults)
  options.signal?.throwIfAborted()
  const target = { connections, metadata, index }
  // A document that others are to be like has a scope of its own.
  const needsNoScope = request.acrossScopes || request.similarTo !== undefined
  const { scopes, rest } = splitScopes(index, flattenFilters(target, request.filters), needsNoScope)
  const filters = filtersOf(target, rest, request.callbacks)
  const order = request.order.map(({ field, direction }) => {
    assertOneOf('The direction of orderBy()', direction, ['ASC', 'DESC', 'asc', 'desc'])
    return { direction: direction.toUpperCase() as 'ASC' | 'DESC', ...sourceOf(target, field) }
  })
  const boosts = request.boosts?.map((boost) => boostOf(target, boost)) ?? []
  const distinctBy =
    'distinctBy' in request ? standaloneField(target, request.distinctBy!, 'distinctBy()') : undefined
  return { request, options, scopes, filters, order, boosts, distinctBy, ...target }
}

function chooseIndex(indexes: readonly IndexDefinition[], name: string | undefined): IndexDefinition {
  // The one that bears no name of its own is the entity's main index.
  const chosen =
    name === undefined
      ? (indexes.find(({ options }) => !options.name) ?? indexes[0])
      : indexes.find((index) => index.name === name)
  if (chosen) return chosen
  const known = indexes.map((index) => `"${index.name}"`).join(', ')
  throw new SearchError(
    'UNKNOWN_INDEX',
    `${indexes[0].metadata.name} has no index "${name}". Use one of: ${known}.`,
  )
}
