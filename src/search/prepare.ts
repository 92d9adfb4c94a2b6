import type { EntityMetadata } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import type { VectorFieldDefinition } from '../definition/vector-field'
import { readQuery } from '../engine/query/parse/read-query'
import type { LiveSegment } from '../engine/segment/segment'
import { FilterReader } from '../indexing/filter/read-filter'
import type { Connections } from '../indexing/sync/connections'
import { layoutOf, outdatedIn } from '../indexing/upkeep/outdated'
import { assertOneOf } from '../util/arguments'
import { unique } from '../util/collections'
import { SearchError } from '../util/search-error'
import { boostOf } from './boosts'
import { assertNotGeo, sourceOf, standaloneField, type Target } from './filter/field-source'
import { filtersOf } from './filter/filters'
import { splitScopes } from './filter/scope'
import { nearestOf } from './meaning/nearest'
import { resolveOptions } from './options'
import { assertNoGeoGetterIn } from './places/geo-fields'
import { boxFilterOf } from './places/in-box'
import { nearOf, type Near } from './places/near'
import type { SearchRequest } from './request'
import type { Order, Search } from './search'

/** A request for one entity. */
export interface EntityRequest extends Pick<Search, 'request' | 'source'> {
  metadata: EntityMetadata
}

/** One search for each entity. */
export function prepareSearches(
  connections: Connections,
  requests: readonly EntityRequest[],
  awaited: Search['awaited'],
): Search[] {
  const { settings } = connections.context
  const searches = requests.map(({ metadata, request }) => {
    const index = chooseIndex(connections.context.indexesOf(metadata), request.indexName)
    return bindRequest({ connections, metadata, index }, request)
  })
  const fields = unique(searches.flatMap(({ options }) => options.fields.map(({ name }) => name)))
  return searches.map((search, i) => ({
    words: readQuery(search.index, search.request.text, search.options, fields, settings.limits),
    awaited,
    source: requests[i].source,
    ...search,
  }))
}

/**
 * The search for segments of which some may have another definition. A standalone field that one of those lacks would
 * read as empty there. So it counts as none, and whatever names it goes to the table's column.
 */
export function boundToSegments(search: Search, segments: readonly LiveSegment[]): Search {
  const { connections, metadata, index, request } = search
  const layouts = outdatedIn(index, segments).map(layoutOf)
  if (layouts.length === 0) return search
  const isStored = ({ name, storedName = name }: { name: string; storedName?: string }): boolean =>
    layouts.every(({ standalone }) => standalone.includes(storedName))
  const hasVectors = ({ name, dimensions }: VectorFieldDefinition): boolean =>
    layouts.every(({ vectors }) => vectors?.some((one) => one.name === name && one.dimensions === dimensions))
  const narrowed = Object.create(index, {
    standalone: { value: index.standalone.filter(isStored) },
    geo: { value: index.geo.filter(isStored) },
    vectors: { value: index.vectors.filter(hasVectors) },
  }) as IndexDefinition
  try {
    const bound = { ...search, ...bindRequest({ connections, metadata, index: narrowed }, request) }
    // An index without a scope reads all scopes of one that has them.
    return index.scope.length > 0 ? bound : { ...bound, scopes: undefined }
  } catch (cause) {
    if (!(cause instanceof SearchError)) throw cause
    const names = [
      ...[...index.standalone, ...index.geo].filter((field) => !isStored(field)),
      ...index.vectors.filter((field) => !hasVectors(field)),
    ].map(({ name }) => `"${name}"`)
    throw new SearchError(
      'INDEX_OUTDATED',
      `Another version of ${metadata.name} has indexed documents without ${names.join(' and ')}, which this search ` +
        'needs. To make this version the current one, run its "typeorm migration:run".',
      { cause },
    )
  }
}

function bindRequest(target: Target, request: SearchRequest): Omit<Search, 'words' | 'awaited' | 'source'> {
  const { connections, metadata, index } = target
  const options = resolveOptions(index, request.options, connections.context.settings.defaults)
  options.signal?.throwIfAborted()
  // `similar()` takes its scope from the given document.
  const needsNoScope = request.acrossScopes || request.similarTo !== undefined
  const filter = new FilterReader(metadata, connections.context.settings.limits).read(request.filters)
  assertNoGeoGetterIn(target, filter)
  const { scopes, rest } = splitScopes(index, filter, needsNoScope)
  const near = request.near?.map((one) => nearOf(target, one)) ?? []
  const areas = [
    ...(request.boxes?.map((box) => boxFilterOf(target, box)) ?? []),
    ...near.flatMap((one) => one.filter ?? []),
  ]
  const byValues = filtersOf(target, rest, request.callbacks)
  const filters = { ...byValues, standalone: [...byValues.standalone, ...areas] }
  const order = orderOf(target, request, near)
  const boosts = [
    ...(request.boosts?.map((boost) => boostOf(target, boost)) ?? []),
    ...near.flatMap((one) => one.boost ?? []),
  ]
  const distance = (near.find(({ sorts }) => sorts) ?? near.at(0))?.distance
  const distinctBy =
    'distinctBy' in request ? standaloneField(target, request.distinctBy!, 'distinctBy()') : undefined
  const nearest = request.nearest && nearestOf(target, request.nearest)
  return { request, options, scopes, filters, order, boosts, nearest, distinctBy, distance, ...target }
}

/** What `orderBy()` and `near()` sort by, in the order of their calls. */
function orderOf(target: Target, request: SearchRequest, near: readonly Near[]): Order[] {
  const distancesAfter = (orders: number): Order[] =>
    near
      .filter(({ sorts, ordersBefore }) => sorts && ordersBefore === orders)
      .map(({ distance }) => ({ direction: 'ASC', distance }))
  const rest = request.order.flatMap(({ field, direction }, i): Order[] => {
    assertOneOf('The direction of orderBy()', direction, ['ASC', 'DESC', 'asc', 'desc'])
    assertNotGeo(target, field, 'orderBy()')
    const own = { direction: direction.toUpperCase() as Order['direction'], ...sourceOf(target, field) }
    return [own, ...distancesAfter(i + 1)]
  })
  return [...distancesAfter(0), ...rest]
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
