import { scoreMatches, type Scored } from '../engine/collect/scored-matches'
import { toQueries, withAllGuesses } from '../engine/query/expand/expand'
import { findMatches } from '../engine/query/match/match'
import { groupBy } from '../util/collections'
import { hasMatches } from './collect/count'
import { decided } from './filter/table-filter'
import { scoreHybrid } from './meaning/hybrid'
import { openSearch } from './open-search'
import type { OpenSearch, Query, Search } from './search'

/** The queries of those `searches` that can find anything. */
export async function queriesOf(searches: readonly Search[]): Promise<Query[]> {
  const opened: OpenSearch[] = []
  for (const search of searches) opened.push(await openSearch(search))
  const guessed = [...opened]
  for (const ofOneText of groupBy(opened, ({ request }) => request.text).values())
    for (const [i, one] of (await withAllGuesses(ofOneText)).entries())
      guessed[opened.indexOf(ofOneText[i])] = one
  if (searches.some(({ options }) => options.match === 'best')) {
    const strict = await toQueries(guessed, 'required')
    for (const query of strict)
      if (query.options.match === 'best' && (await hasMatches(query))) return withDemands(strict)
  }
  return toQueries(guessed, 'optional')
}

/** The matches of each query, ready to be ranked together. `withTotal` says that they will be counted too. */
export async function scoreAll(queries: readonly Query[], withTotal = false): Promise<Scored<Query>[]> {
  const forWords = async (query: Query): Promise<Query> => (withTotal ? withFiltersApplied(query) : query)
  if (queries.some(({ nearest }) => nearest)) return scoreHybrid(queries, forWords)
  const scored: Scored<Query>[] = []
  for (const query of queries) scored.push(await scoreMatches(await forWords(query)))
  return scored
}

/** `match: 'best'` only prefers its words, so a document that is found by meaning need not have them. */
async function withDemands(strict: readonly Query[]): Promise<Query[]> {
  const queries: Query[] = []
  for (const query of strict)
    queries.push(
      query.nearest ? { demands: (await toQueries([query], 'optional'))[0].slots, ...query } : query,
    )
  return queries
}

/**
 * The same query, in which the index decides every filter. It is for a page with its total, which needs a verdict on
 * each match anyway. Those that fail are then not scored, and the table is not asked twice.
 */
async function withFiltersApplied(query: Query): Promise<Query> {
  if (query.filters.onEntity.length === 0) return query
  const { matches } = await decided({ query, matches: await findMatches(query, query.slots) })
  return { ...query, filters: { ...query.filters, onEntity: [], visible: matches.documents } }
}
