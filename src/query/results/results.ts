import { sql } from '../../sql/sql'
import { compareInt64 } from '../../util/int64'
import { matchAll, type Match } from '../match'
import type { Slice } from '../request'
import { Search } from '../search'
import { countMatches } from './count'
import { loadHits, type SearchHit } from './hits'
import { rank, type Ranked } from './rank'

/** What some searches match, and a slice of it. */
export interface Ranking {
  matches: Match[]
  ranked: Ranked[]
}

/** Where the process remembers the vocabulary this takes one statement, which finds nothing if that is outdated. */
export async function matchAndRank(searches: readonly Search[], slice: Slice): Promise<Ranking> {
  const matches = await matchAll(searches, searches.length === 1)
  const ranked = await rankAll(matches, slice)
  const search = searches.at(0)
  if (!search?.recollection) return { matches, ranked }
  const { holds } = search.recollection
  search.recollection = undefined
  if (ranked.length > 0) return { matches, ranked }

  const [{ answer }] = await search.store.connection.query(
    sql`SELECT CASE WHEN ${holds} THEN 1 ELSE 0 END AS answer`,
  )
  if (Number(answer) === 1) return { matches, ranked }
  const current = await matchAll([new Search(search.session, search.metadata, search.request)])
  return { matches: current, ranked: await rankAll(current, slice) }
}

/** A slice of the matches of one search, or of several merged by score. */
async function rankAll(matches: readonly Match[], slice: Slice): Promise<Ranked[]> {
  if (matches.length === 1) return rank(matches[0], slice)
  const end = slice.take === undefined ? undefined : slice.skip + slice.take
  const lists: Ranked[][] = []
  for (const match of matches) lists.push(await rank(match, { skip: 0, take: end }))
  const byEntity = (a: Ranked, b: Ranked): number => matches.indexOf(a.match) - matches.indexOf(b.match)
  const merged = lists
    .flat()
    .sort((a, b) => b.score - a.score || byEntity(a, b) || compareInt64(a.document, b.document))
  return merged.slice(slice.skip, end)
}

export async function countAll(matches: readonly Match[]): Promise<number> {
  let total = 0
  for (const { search, slots } of matches) total += await countMatches(search, slots)
  return total
}

/** The hits in `slice`, with up to `lookAhead` more ranked. */
export async function hitsOf(
  searches: readonly Search[],
  slice: Slice,
  lookAhead = 0,
): Promise<Ranking & { hits: SearchHit[] }> {
  const wider = { skip: slice.skip, take: slice.take === undefined ? undefined : slice.take + lookAhead }
  const { matches, ranked } = await matchAndRank(searches, wider)
  const hits = await loadHits(ranked.slice(0, slice.take))
  const isWhole = slice.take === undefined || hits.length === Math.min(ranked.length, slice.take)
  if (isWhole || !matches[0].search.narrowing.sharesDatabase) return { matches, ranked, hits }
  // Rows were deleted by raw SQL. Ranking only those that exist fills the page again.
  for (const { search } of matches) search.narrowing.requireRows(search.request.deleted)
  const existing = await rankAll(matches, wider)
  return { matches, ranked: existing, hits: await loadHits(existing.slice(0, slice.take)) }
}
