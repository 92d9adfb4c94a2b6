import { DocumentRows } from '../storage/documents/document-rows'
import { groupBy } from '../util/collections'
import type { Int64 } from '../util/int64'
import { collectCount, countMatches } from './collect/count'
import { scoreMatches, type Scored, type ScoredDocument } from './collect/scored-matches'
import { collectTop } from './collect/top'
import { sharesDatabase } from './filter/field-source'
import { requiringRows } from './filter/row-filters'
import { loadHits, type Ranked, type SearchHit } from './present/hits'
import { queriesOf } from './queries'
import type { Query } from './query'
import type { Slice } from './request'
import { SCORE_UNIT } from './scoring/scorer'
import type { Search } from './search'

/** What some searches match, and a slice of it. */
export interface Ranking {
  scored: Scored[]
  ranked: Ranked[]
}

export async function rankingOf(searches: readonly Search[], slice: Slice): Promise<Ranking> {
  const scored: Scored[] = []
  for (const query of await queriesOf(searches)) scored.push(await scoreMatches(query))
  return { scored, ranked: await rankAll(scored, slice) }
}

/** The hits in `slice`, with up to `lookAhead` more ranked. */
export async function hitsOf(
  searches: readonly Search[],
  slice: Slice,
  lookAhead = 0,
): Promise<Ranking & { hits: SearchHit[] }> {
  const wider = { skip: slice.skip, take: slice.take === undefined ? undefined : slice.take + lookAhead }
  const { scored, ranked } = await rankingOf(searches, wider)
  const hits = await loadHits(ranked.slice(0, slice.take))
  const isWhole = slice.take === undefined || hits.length === Math.min(ranked.length, slice.take)
  if (isWhole || !sharesDatabase(searches[0].connections)) return { scored, ranked, hits }
  // Rows were deleted by raw SQL. Ranking only those that exist fills the page again.
  const strict = scored.map((one) => ({ ...one, query: { ...one.query, filters: requiringRows(one.query) } }))
  const existing = await rankAll(strict, wider)
  return { scored: strict, ranked: existing, hits: await loadHits(existing.slice(0, slice.take)) }
}

export async function totalOf({ scored }: Ranking): Promise<number> {
  let total = 0
  for (const { query, matches } of scored) total += await collectCount(query, matches)
  return total
}

export async function countOf(searches: readonly Search[]): Promise<number> {
  let total = 0
  for (const query of await queriesOf(searches)) total += await countMatches(query, query.slots)
  return total
}

/** A slice of one search's matches, without their keys. */
export async function scoredDocumentsOf(search: Search, { skip, take }: Slice): Promise<ScoredDocument[]> {
  const [query] = await queriesOf([search])
  const top = query ? await collectTop(await scoreMatches(query), skip + (take ?? Infinity)) : []
  return top.slice(skip).map(({ document, score }) => ({ document, score: score / SCORE_UNIT }))
}

/** A slice of the matches of one search, or of several merged by score. */
async function rankAll(all: readonly Scored[], { skip, take }: Slice): Promise<Ranked[]> {
  const end = take === 0 ? 0 : skip + (take ?? Infinity)
  const lists: (ScoredDocument & { query: Query })[][] = []
  for (const scored of all)
    lists.push(
      (await collectTop(scored, end)).map(({ document, score }) => ({
        document,
        score,
        query: scored.query,
      })),
    )
  // The sort is stable, so equal scores come by entity and then by document.
  const sliced = (all.length === 1 ? lists[0] : lists.flat().sort((a, b) => b.score - a.score)).slice(
    skip,
    end,
  )

  const keyTexts = new Map<Query, Map<Int64, { key: string }>>()
  for (const [query, own] of groupBy(sliced, (one) => one.query)) {
    const { searcher, index } = query
    if (!index.keys.areNumbers)
      keyTexts.set(
        query,
        await new DocumentRows(searcher.store, index.id).readSummaries(own.map(({ document }) => document)),
      )
  }
  return sliced.flatMap(({ query, document, score }) => {
    const text = query.index.keys.areNumbers ? '' : keyTexts.get(query)!.get(document)?.key
    // Without a row, the document was removed a moment ago.
    return text === undefined
      ? []
      : { query, document, key: query.index.keys.fromRow(document, text), score: score / SCORE_UNIT }
  })
}
