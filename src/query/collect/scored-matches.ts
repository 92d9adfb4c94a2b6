import type { Int64 } from '../../util/int64'
import type { OpenSearch, Query } from '../expand/query'
import { entriesIn, type Slot } from '../expand/slot'
import { candidatesOf, passingInIndex } from '../filter/standalone-filter'
import { fill, match, scoringOnly, type Points } from '../match/match'
import type { Matches } from '../match/matches'
import { TermReader } from '../match/term-reader'
import { bm25 } from '../scoring/bm25'
import { classic } from '../scoring/classic'
import type { Scorer } from '../scoring/scorer'

/** A query's matches that pass the filters in the index, with all that ranking them needs. */
export interface Scored {
  query: Query
  reader: TermReader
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
  const reader = readerOf(query)
  const scorer = options.classic ? await classic(query, options.classic) : bm25(slots, query.collection)
  const { scoresWhileMatching, points } = scorer
  const matches = await findMatches(query, slots, scoresWhileMatching ? points : undefined)
  return { query, reader, scorer, matches, unscored: scoresWhileMatching ? scoringOnly(slots) : scorer.slots }
}

/** The matches of `slots` that pass the filters in the index. Without `points`, they have no scores. */
export async function findMatches(
  search: OpenSearch,
  slots: readonly Slot[],
  points?: Points,
): Promise<Matches> {
  const matches = await match(readerOf(search), slots, (postings) => candidatesOf(search, postings), points)
  return passingInIndex(search, matches)
}

export function readerOf({ searcher, options }: OpenSearch): TermReader {
  return new TermReader(searcher, options.fields)
}

/** A copy of some of the matches, with their whole scores. */
export async function finishScores({ reader, scorer, unscored }: Scored, some: Matches): Promise<Matches> {
  const whole = some.copy()
  if (unscored.length > 1 && whole.size > 0) await reader.searcher.open(entriesIn(unscored), whole.documents)
  const filled = new Int32Array(whole.size)
  for (const slot of unscored) await fill(reader, whole, slot, 'find', scorer.points, filled)
  const { sums } = whole.scores
  if (scorer.total) for (let i = 0; i < whole.size; i++) sums[i] = scorer.total(sums[i], filled[i])
  return whole
}

export function scoredDocuments(
  { documents, scores }: Matches,
  members: readonly number[],
): ScoredDocument[] {
  return members.map((member) => ({ document: documents.documentOf(member), score: scores.sums[member] }))
}
