import type { DocumentSet } from '../../storage/postings/document-set'
import { sumOf } from '../../util/collections'
import { passingInTable } from '../filter/table-filter'
import { Matches } from '../match/matches'
import { firstOfGroups } from './distinct'
import { firstOf } from './first-of'
import { collectByColumns } from './order'
import { keyOfQueryOrder } from './query-order'
import { finishScores, scoredDocuments, type Scored, type ScoredDocument } from './scored-matches'
import { sortKeysOf, type Compare, type SortKey } from './sort-keys'

/** Where an entity's table filters, each batch of candidates is this many times the one before. */
const BATCH_GROWTH = 6

/** The first `count` matches that pass every filter, in the query's order and then best first. */
export async function collectTop(scored: Scored, count: number): Promise<ScoredDocument[]> {
  const { query, matches } = scored
  if (count === 0 || matches.size === 0) return []
  const keys = await sortKeysOf(query, matches)
  if (query.filters.sorts) keys.push(await keyOfQueryOrder(scored))
  return firstOfGroups(scored, count, (wanted) =>
    keys.every((key) => key !== undefined)
      ? bestPassing(scored, keys, wanted)
      : collectByColumns(scored, keys, wanted),
  )
}

async function bestPassing(
  scored: Scored,
  keys: readonly SortKey[],
  count: number,
): Promise<ScoredDocument[]> {
  const { query, matches } = scored
  if (query.filters.onEntity.length === 0) return best(scored, keys, count)

  const passing: ScoredDocument[] = []
  for (
    let [tested, wanted] = [0, 2 * count + 20];
    passing.length < count && tested < matches.size;
    wanted *= BATCH_GROWTH
  ) {
    const batch = (await best(scored, keys, wanted)).slice(tested)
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
 * Slots that only add to scores, such as stop words, have the longest lists, and bonuses need positions. Both
 * are read only for the matches that they could lift among the first `count`.
 */
async function best(scored: Scored, keys: readonly SortKey[], count: number): Promise<ScoredDocument[]> {
  const { matches } = scored
  const byValues: Compare = (a, b) => {
    let order = 0
    for (let i = 0; i < keys.length && order === 0; i++) order = keys[i].compare(a, b)
    return order
  }
  const shortlist = matches.size > count ? contendersOf(scored, byValues, count) : matches.members
  const whole = await finishScores(scored, new Matches(matches.documents, matches.scores, shortlist))
  const order = bestFirst(whole.scores.sums, whole.documents, (a, b) => byValues(shortlist[a], shortlist[b]))
  return scoredDocuments(whole, firstOf(whole.members, count, order))
}

/**
 * The matches that may still be among the best `count`. Any other has a highest possible score below the lowest
 * possible scores of `count` others.
 */
function contendersOf({ matches, scorer, unscored }: Scored, byValues: Compare, count: number): Int32Array {
  const { members, documents, scores } = matches
  const { sums, bits, factors } = scores
  const { bonuses, bound } = scorer
  const unboosted = bonuses?.leastScores(matches) ?? sums
  const least = factors?.map((factor, member) => factor * unboosted[member]) ?? unboosted
  const last = firstOf(members, count, bestFirst(least, documents, byValues)).at(-1)!
  const mostUnscored = bound ? sumOf(unscored, bound) : Infinity
  const unknownBits = bonuses?.bitsOf(unscored) ?? 0

  const contenders: number[] = []
  for (let i = 0, latestBits = -1, mostBonus = 0; i < members.length; i++) {
    const member = members[i]
    // Neighbours mostly come from one list, and so have the same bits.
    if (bits[member] !== latestBits) mostBonus = bonuses?.most((latestBits = bits[member]) | unknownBits) ?? 0
    const most = (sums[member] + mostUnscored + mostBonus) * (factors ? factors[member] : 1)
    if ((byValues(last, member) || most - least[last] || documents.compare(last, member) || 1) > 0)
      contenders.push(member)
  }
  return Int32Array.from(contenders)
}

function bestFirst(scores: Float64Array, documents: DocumentSet, byValues: Compare): Compare {
  return (a, b) => byValues(a, b) || scores[b] - scores[a] || documents.compare(a, b)
}
