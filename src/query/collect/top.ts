import { sumOf } from '../../util/collections'
import { passingInTable } from '../filter/table-filter'
import { Matches } from '../match/matches'
import { firstOf } from './first-of'
import { collectByColumns, ranksOfValues } from './order'
import { finishScores, scoredDocuments, type Scored, type ScoredDocument } from './scored-matches'

type Compare = (a: number, b: number) => number

/** Where an entity's table filters, each batch of candidates is this many times the one before. */
const BATCH_GROWTH = 6

/** The first `count` matches that pass every filter, in the query's order and then best first. */
export async function collectTop(scored: Scored, count: number): Promise<ScoredDocument[]> {
  const { query, matches } = scored
  if (count === 0 || matches.size === 0) return []
  const ranks = await ranksOfValues(query, matches)
  if (query.order.some(({ column }) => column)) return collectByColumns(scored, ranks, count)
  if (query.filters.onEntity.length === 0) return best(scored, ranks, count)

  const passing: ScoredDocument[] = []
  for (
    let [tested, wanted] = [0, 2 * count + 20];
    passing.length < count && tested < matches.size;
    wanted *= BATCH_GROWTH
  ) {
    const batch = (await best(scored, ranks, wanted)).slice(tested)
    const passed = await passingInTable(
      query,
      batch.map(({ document }) => document),
    )
    for (const one of batch) if (passed.has(one.document)) passing.push(one)
    tested += batch.length
  }
  return passing.slice(0, count)
}

/**
 * Slots that only add to scores, such as stop words, have the longest lists. They are looked up only for the
 * matches that they could lift among the first `count`.
 */
async function best(scored: Scored, ranks: readonly Int32Array[], count: number): Promise<ScoredDocument[]> {
  const { matches, scorer, unscored } = scored
  const byValues: Compare = (a, b) => {
    for (let i = 0; i < ranks.length; i++) if (ranks[i][a] !== ranks[i][b]) return ranks[i][a] - ranks[i][b]
    return 0
  }
  const leaders = firstOf(matches.members, count, bestFirst(matches, byValues))
  if (unscored.length === 0) return scoredDocuments(matches, leaders)

  const { sums } = matches.scores
  const last = leaders.at(-1)!
  const least = sums[last] - (scorer.bound ? sumOf(unscored, scorer.bound) : Infinity)
  const shortlist = matches.members.filter((member) => (byValues(last, member) || sums[member] - least) >= 0)
  const whole = await finishScores(scored, new Matches(matches.documents, matches.scores, shortlist))
  const order = bestFirst(whole, (a, b) => byValues(shortlist[a], shortlist[b]))
  return scoredDocuments(whole, firstOf(whole.members, count, order))
}

function bestFirst({ scores: { sums }, documents }: Matches, byValues: Compare): Compare {
  return (a, b) => byValues(a, b) || sums[b] - sums[a] || documents.compare(a, b)
}
