import { fromSortableKey } from '../definition/sortable-key'
import type { Scored } from '../engine/collect/scored-matches'
import { SCORE_UNIT } from '../engine/scoring/scorer'
import { ascending, sumOf } from '../util/collections'
import { collectCount } from './collect/count'
import { collectTop } from './collect/top'
import { sharesDatabase } from './filter/field-source'
import { requiringRows } from './filter/row-filters'
import { allMatchesOf } from './meaning/neighbours'
import { withSimilarities } from './meaning/with-similarities'
import { withDistances, type Measured } from './places/with-distances'
import { loadHits, type Ranked, type SearchHit } from './present/hits'
import { queriesOf, scoreAll } from './queries'
import type { Slice } from './request'
import type { Query, Search } from './search'

/** What some searches match, and a slice of it. */
export interface Ranking {
  scored: Scored<Query>[]
  ranked: Ranked[]
}

/** Ranks the matches in `slice`. Set `withTotal` if `totalOf` will be called on the result. */
export async function rankingOf(
  searches: readonly Search[],
  slice: Slice,
  withTotal = false,
): Promise<Ranking> {
  const scored = await scoreAll(await queriesOf(searches), withTotal)
  return { scored, ranked: await rankAll(scored, slice) }
}

/** The hits in `slice`, with up to `lookAhead` more ranked. */
export async function hitsOf(
  searches: readonly Search[],
  slice: Slice,
  lookAhead = 0,
  withTotal = false,
): Promise<Ranking & { hits: SearchHit[] }> {
  const wider = { skip: slice.skip, take: slice.take === undefined ? undefined : slice.take + lookAhead }
  const load = async (some: Ranked[]): Promise<SearchHit[]> =>
    loadHits(await withSimilarities(some.slice(0, slice.take)))
  const { scored, ranked } = await rankingOf(searches, wider, withTotal)
  const hits = await load(ranked)
  const isWhole = slice.take === undefined || hits.length === Math.min(ranked.length, slice.take)
  if (isWhole || !sharesDatabase(searches[0].connections)) return { scored, ranked, hits }
  // Rows were deleted by raw SQL. Ranking only those that exist fills the page again.
  const strict = scored.map((one) => ({ ...one, query: { ...one.query, filters: requiringRows(one.query) } }))
  const existing = await rankAll(strict, wider)
  return { scored: strict, ranked: existing, hits: await load(existing) }
}

export async function totalOf({ scored }: Ranking): Promise<number> {
  let total = 0
  for (const { query, matches } of scored) total += await collectCount(query, matches)
  return total
}

export async function countOf(searches: readonly Search[]): Promise<number> {
  return sumOf(await countsOf(searches), (count) => count)
}

/** The total of each search. */
export async function countsOf(searches: readonly Search[]): Promise<number[]> {
  const counts = new Map<Search['source'], number>()
  for (const query of await queriesOf(searches))
    counts.set(query.source, await collectCount(query, await allMatchesOf(query)))
  return searches.map(({ source }) => counts.get(source) ?? 0)
}

/** A slice of the matches of one search, or of several merged by score. Several have no order other than by distance. */
async function rankAll(all: readonly Scored<Query>[], { skip, take }: Slice): Promise<Ranked[]> {
  const end = take === 0 ? 0 : skip + (take ?? Infinity)
  const ranked: (Measured & { query: Query })[] = []
  for (const scored of all)
    for (const match of await withDistances(scored.query, await collectTop(scored, end)))
      ranked.push({ query: scored.query, ...match })
  const metresOf = ({ query, distance = Infinity }: (typeof ranked)[number]): number =>
    query.order.length > 0 ? distance : 0
  // The sort is stable, so equal scores come by entity and then by key.
  if (all.length > 1) ranked.sort((a, b) => ascending(metresOf(a), metresOf(b)) || b.score - a.score)
  return ranked.slice(skip, end).map(({ query, document, key, score, distance }) => ({
    query,
    document: key,
    number: document,
    key: fromSortableKey(key),
    score: score / SCORE_UNIT,
    distance,
  }))
}
