import type { Int64 } from '../../util/int64'
import { entriesIn, type Slot } from '../expand/slot'
import { candidatesOf, everyPassingDocument, passingInIndex } from '../filter/standalone-filter'
import { fill, match, scoringOnly, withoutExcluded, type Scoring } from '../match/match'
import type { Matches } from '../match/matches'
import type { OpenSearch, Query } from '../query'
import { bm25 } from '../scoring/bm25'
import { factorsOf } from '../scoring/boost-factors'
import { classic } from '../scoring/classic'
import { SCORE_UNIT, type Scorer } from '../scoring/scorer'
import { browses } from '../search'

/** A query's matches that pass the filters in the index, with all that ranking them needs. */
export interface Scored {
  query: Query
  scorer: Scorer
  matches: Matches
  /** The slots that have yet to add to the scores. */
  unscored: readonly Slot[]
}

export interface ScoredDocument {
  document: Int64
  score: number
}

export async function scoreMatches(query: Query): Promise<Scored> {
  const { slots, options } = query
  const scorer = await (options.classic && !browses(query) ? classic(query, options.classic) : bm25(query))
  const { scoresWhileMatching } = scorer
  const matches = await findMatches(query, slots, scoresWhileMatching ? scorer : undefined)
  if (browses(query)) matches.scores.sums.fill(SCORE_UNIT)
  matches.scores.factors = await factorsOf(query, matches.documents)
  return { query, scorer, matches, unscored: scoresWhileMatching ? scoringOnly(slots) : scorer.slots }
}

/** The matches of `slots` that pass the filters in the index. Without `scoring`, they have no scores. */
export async function findMatches(
  search: OpenSearch,
  slots: readonly Slot[],
  scoring?: Scoring,
): Promise<Matches> {
  if (browses(search)) return withoutExcluded(search.reader, slots, await everyPassingDocument(search))
  const matches = await match(search.reader, slots, (postings) => candidatesOf(search, postings), scoring)
  return passingInIndex(search, matches)
}

/** A copy of some of the matches, with their whole scores. */
export async function finishScores(
  { query: { reader }, scorer, unscored }: Scored,
  some: Matches,
): Promise<Matches> {
  const whole = some.copy()
  if (unscored.length > 1 && whole.size > 0) await reader.searcher.open(entriesIn(unscored), whole.documents)
  const filled = new Int32Array(whole.size)
  for (const slot of unscored) await fill(reader, whole, slot, 'find', scorer, filled)
  const { sums, factors } = whole.scores
  await scorer.bonuses?.award(whole, (member, points) => (sums[member] += points))
  if (scorer.total) for (let i = 0; i < whole.size; i++) sums[i] = scorer.total(sums[i], filled[i])
  if (factors) for (let i = 0; i < whole.size; i++) sums[i] *= factors[i]
  return whole
}

export function scoredDocuments(
  { documents, scores }: Matches,
  members: readonly number[],
): ScoredDocument[] {
  return members.map((member) => ({ document: documents.documentOf(member), score: scores.sums[member] }))
}
