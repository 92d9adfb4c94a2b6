import type { EntityMetadata } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import { assertDefined, assertNarrows } from '../indexing/entity-filter'
import type { Session } from '../indexing/sync/session'
import { assertOneOf } from '../util/arguments'
import { SearchError } from '../util/search-error'
import { flattenEmbeddeds } from './filter/column-condition'
import { filtersOf, sourceOf, type FieldSource, type Filters } from './filter/filters'
import { splitScopes, type Scope } from './filter/scope'
import { resolveOptions, type ResolvedOptions } from './options'
import type { QueryWord } from './parse/query-word'
import { readQuery } from './parse/read-query'
import type { FieldOrder, SearchRequest } from './request'

/*
 * A search goes one way, and each step takes a value and returns one:
 *
 *   parse     the request and its text    → a Search
 *   expand    its words, by the index     → a Query of terms
 *   match     their postings              → Matches, which filters narrow
 *   collect   the best, a count, facets
 *   present   entities, highlights, explanations, suggestions
 */

/** One request, checked and bound to one entity's index and to connections. */
export interface Search {
  readonly session: Session
  readonly metadata: EntityMetadata
  readonly request: SearchRequest
  readonly index: IndexDefinition
  readonly options: ResolvedOptions
  readonly words: readonly QueryWord[]
  /** Nothing for all of them. */
  readonly scopes: readonly Scope[] | undefined
  readonly filters: Filters
  readonly order: readonly (FieldSource & Pick<FieldOrder, 'direction'>)[]
  /** How often it has had to start again. */
  readonly attempt: number
}

export function prepareSearch(
  session: Session,
  metadata: EntityMetadata,
  request: SearchRequest,
  attempt: number,
): Search {
  const { settings } = session.context
  const index = chooseIndex(session.context.indexesOf(metadata), request.indexName)
  const options = resolveOptions(index, request.options, settings.defaults)
  options.signal?.throwIfAborted()
  for (const { field, condition } of request.filters) {
    assertDefined(condition, field)
    assertNarrows(metadata, field, condition)
  }
  const given = request.filters.flatMap((filter) => flattenEmbeddeds(metadata, filter))
  const { scopes, rest } = splitScopes(index, given, request.acrossScopes)
  const target = { session, metadata, index }
  const filters = filtersOf(target, rest, request.callbacks)
  const order = request.order.map(({ field, direction }) => {
    assertOneOf('The direction of orderBy()', direction, ['ASC', 'DESC'])
    return { ...sourceOf(target, field), direction }
  })
  const words = readQuery(index, request.text, options, settings.limits)
  return { ...target, request, options, words, scopes, filters, order, attempt }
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
