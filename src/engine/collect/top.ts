import { ascending, sumOf } from '../../util/collections'
import { membersWhere, pick, stretchesOf, type Documents } from '../reader/documents'
import type { Searcher } from '../reader/searcher'
import { IntList } from '../segment/bytes'
import { keyRankParts, rankOfKey } from '../segment/keys'
import { firstOf } from './first-of'
import { finishScores, type Scored } from './scored-matches'

/** Orders two members. */
export type Compare = (a: number, b: number) => number

/** A match whose score is final. */
export interface RankedMatch {
  /** Its place among the query's matches. */
  member: number
  document: number
  key: string
  score: number
}

/**
 * The first `count` matches: in the order of `byValues`, then best first, and then by key.
 *
 * Slots that only add to scores, such as stop words, have the longest lists, and bonuses need positions. Both are read
 * only for the matches that they could lift among the first `count`. Keys are read only for those that then remain.
 */
export async function topOf(
  scored: Scored,
  byValues: Compare | undefined,
  count: number,
): Promise<RankedMatch[]> {
  const { matches, query } = scored
  const { searcher } = query
  await searcher.files.loadParts(keyRankParts(searcher.views.map(({ segment }) => segment)))
  const shortlist =
    matches.size > count
      ? await contendersOf(searcher, matches.documents, byValues, boundsOf(scored), count)
      : membersWhere(matches.size, () => true)

  const { documents, sums } = await finishScores(scored, shortlist)
  const byOwnValues: Compare | undefined = byValues && ((a, b) => byValues(shortlist[a], shortlist[b]))
  const finalists = await contendersOf(searcher, documents, byOwnValues, { least: sums, most: sums }, count)
  const keys = await searcher.keysOf(pick(documents, finalists))
  if (searcher.pacer.isDue) await searcher.pacer.pause()
  return keys
    .map((key, i) => ({
      member: shortlist[finalists[i]],
      document: documents[finalists[i]],
      key,
      score: sums[finalists[i]],
    }))
    .sort((a, b) => byValues?.(a.member, b.member) || b.score - a.score || ascending(a.key, b.key))
    .slice(0, count)
}

/** For each member, the lowest and the highest score that it can end up with. */
interface Bounds {
  least: Float64Array
  most: Float64Array
}

function boundsOf({ matches, scorer: { bonuses, bound }, unscored, fusion }: Scored): Bounds {
  const { documents, sums, bits, factors, size } = matches
  const mostUnscored = bound ? sumOf(unscored, bound) : Infinity
  const unknownBits = bonuses?.bitsOf(unscored) ?? 0
  const most = new Float64Array(size)
  for (let member = 0, latestBits = -1, mostBonus = 0; member < size; member++) {
    if (bits[member] !== latestBits) mostBonus = bonuses?.most((latestBits = bits[member]) | unknownBits) ?? 0
    most[member] = sums[member] + mostUnscored + mostBonus
  }
  const finished = (ofWords: Float64Array): Float64Array => {
    const unboosted = fusion?.fuse(documents, ofWords) ?? ofWords
    if (!factors) return unboosted
    const boosted = new Float64Array(size)
    for (let member = 0; member < size; member++) boosted[member] = unboosted[member] * factors[member]
    return boosted
  }
  return { least: finished(bonuses?.leastScores(matches) ?? sums), most: finished(most) }
}

/**
 * The members that may be among the first `count`. Any other is sure to come after `count` others. Within a segment the
 * order of keys is known without reading them, so there that also holds for ties.
 */
async function contendersOf(
  { views, files, pacer }: Searcher,
  documents: Documents,
  byValues: Compare | undefined,
  { least, most }: Bounds,
  count: number,
): Promise<Int32Array> {
  /** `byTie` orders equal members, and `mayTie` keeps one that it would put last. */
  const narrow = (members: Int32Array, byTie: Compare, mayTie: boolean): Int32Array => {
    if (members.length <= count) return members
    const last = firstOf(members, count, (a, b) => byValues?.(a, b) || least[b] - least[a] || byTie(a, b)).at(
      -1,
    )!
    const kept = new IntList()
    for (let i = 0; i < members.length; i++) {
      const lead = byValues?.(last, members[i]) || most[members[i]] - least[last]
      if (lead > 0 || (lead === 0 && (mayTie || byTie(last, members[i]) >= 0))) kept.push(members[i])
    }
    return kept.written
  }

  // One segment at a time, so that the event loop gets its turns.
  const inEachSegment = async (members: Int32Array): Promise<Int32Array> => {
    if (members.length <= count) return members
    const kept = new IntList()
    for (const { view, from, to } of stretchesOf(views, pick(documents, members))) {
      if (pacer.isDue) await pacer.pause()
      const rankOf = rankOfKey(files, view.segment)
      const byKey: Compare = (a, b) => rankOf(documents[a] - view.base) - rankOf(documents[b] - view.base)
      for (const member of narrow(members.subarray(from, to), byKey, false)) kept.push(member)
    }
    return kept.written
  }
  if (!byValues) return inEachSegment(reaching(most, nthHighest(least, count)))
  const members = await inEachSegment(membersWhere(documents.length, () => true))
  return narrow(members, (a, b) => a - b, true)
}

/** -Infinity if there are fewer than `n`. */
function nthHighest(scores: Float64Array, n: number): number {
  if (scores.length <= n) return -Infinity
  // Most scores are no higher than the nth so far, and one comparison rules them out.
  const kept = new Float64Array(2 * n + 16)
  let size = 0
  let nth = -Infinity
  for (let i = 0; i < scores.length; i++) {
    if (scores[i] > nth) kept[size++] = scores[i]
    if (size < kept.length) continue
    nth = kept.sort().copyWithin(0, size - n)[0]
    size = n
  }
  return kept.subarray(0, size).sort()[size - n]
}

function reaching(scores: Float64Array, least: number): Int32Array {
  const members = new IntList()
  for (let member = 0; member < scores.length; member++) if (scores[member] >= least) members.push(member)
  return members.written
}
