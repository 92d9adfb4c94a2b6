import { addGuesses, toQueries } from '../engine/query/expand/expand'
import { findMatches } from '../engine/query/match/match'
import { groupBy } from '../util/collections'
import { hasMatches } from './collect/count'
import { decided } from './filter/table-filter'
import { openSearch } from './open-search'
import type { OpenSearch, Query, Search } from './search'

/** The queries of those `searches` that can find anything. */
export async function queriesOf(searches: readonly Search[]): Promise<Query[]> {
  const opened: OpenSearch[] = []
  for (const search of searches) opened.push(await openSearch(search))
  for (const ofOneText of groupBy(opened, ({ request }) => request.text).values()) await addGuesses(ofOneText)
  if (searches.some(({ options }) => options.match === 'best')) {
    const strict = await toQueries(opened, 'required')
    for (const query of strict) if (query.options.match === 'best' && (await hasMatches(query))) return strict
  }
  return toQueries(opened, 'optional')
}

/**
 * The same query, in which the index decides every filter. It is for a page with its total, which needs a verdict on
 * each match anyway. Those that fail are then not scored, and the table is not asked twice.
 */
export async function settled(query: Query): Promise<Query> {
  if (query.filters.onEntity.length === 0) return query
  const { matches } = await decided({ query, matches: await findMatches(query, query.slots) })
  return { ...query, filters: { ...query.filters, onEntity: [], visible: matches.documents } }
}
