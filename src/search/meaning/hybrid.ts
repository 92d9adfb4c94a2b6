import { scoreMatches, type Scored } from '../../engine/collect/scored-matches'
import { Matches } from '../../engine/query/match/matches'
import { isExcluded } from '../../engine/query/parse/query-word'
import { browses } from '../../engine/query/query'
import { memberOf, NO_DOCUMENTS } from '../../engine/reader/documents'
import { factorsOf } from '../../engine/scoring/boost-factors'
import { FUSED, Fusion, Scale, type Neighbours } from '../../engine/scoring/fusion'
import { bestScores } from '../collect/top'
import type { Query } from '../search'
import { neighboursOf } from './neighbours'

const NO_NEIGHBOURS: Neighbours = {
  documents: NO_DOCUMENTS,
  similarities: new Float64Array(0),
  candidates: NO_DOCUMENTS,
}

/**
 * The matches of queries of which some search by meaning. They share their scales, so that their scores compare.
 * `forWords` may narrow a query once its neighbours are known.
 */
export async function scoreHybrid(
  queries: readonly Query[],
  forWords: (query: Query) => Promise<Query>,
): Promise<Scored<Query>[]> {
  const sides: { byWords: Scored<Query>; best: number[]; neighbours: Neighbours }[] = []
  for (const query of queries) {
    const neighbours = query.nearest ? await neighboursOf(query, query.nearest) : NO_NEIGHBOURS
    const byWords = await scoreMatches({ ...(await forWords(query)), boosts: [] })
    sides.push({ byWords, neighbours, best: await bestScores(byWords, FUSED) })
  }
  const words = Scale.ofWords(sides.flatMap(({ best }) => best))
  const meaning = Scale.ofSimilarities(sides.flatMap(({ neighbours }) => [...neighbours.similarities]))

  const all: Scored<Query>[] = []
  for (const [i, { byWords, neighbours }] of sides.entries()) {
    const query = { ...byWords.query, boosts: queries[i].boosts }
    const fusion = new Fusion({
      weight: weightOf(query),
      words,
      meaning,
      neighbours,
      byMeaningAlone: neighbours.candidates.filter((one) => memberOf(byWords.matches.documents, one) < 0),
      wholeFieldScore: byWords.scorer.bonuses?.mostWithoutWholeField ?? Infinity,
    })
    const { documents, sums, bits } = byWords.matches.with(neighbours.candidates)
    const matches = new Matches(documents, sums, bits, await factorsOf(query, documents))
    all.push({ ...byWords, query, matches, fusion })
  }
  return all
}

function weightOf(query: Query): number {
  if (!query.nearest) return 0
  return browses(query) || query.words.every(isExcluded) ? 1 : query.nearest.weight
}
