import type { Slot } from '../query/expand/slot'
import { findMatches, scoringOnly } from '../query/match/match'
import { Matches, SlotScores } from '../query/match/matches'
import { fill } from '../query/match/read-slot'
import { browses, type TermQuery } from '../query/query'
import { bm25 } from '../scoring/bm25'
import { factorsOf } from '../scoring/boost-factors'
import { classic } from '../scoring/classic'
import type { Fusion } from '../scoring/fusion'
import { SCORE_UNIT, type Scorer } from '../scoring/scorer'

/** A query's matches that pass the filters in the index, with all that ranking them needs. */
export interface Scored<Own extends TermQuery = TermQuery> {
  query: Own
  scorer: Scorer
  matches: Matches
  /** The slots that have yet to add to the scores. */
  unscored: readonly Slot[]
  /** In a search by meaning, what turns the words' scores into the final ones, before any boost. */
  fusion?: Fusion
}

export async function scoreMatches<Own extends TermQuery>(query: Own): Promise<Scored<Own>> {
  const { slots, options } = query
  const scorer = await (options.classic && !browses(query) ? classic(query, options.classic) : bm25(query))
  const { scoresWhileMatching } = scorer
  const { documents, sums, bits } = await findMatches(query, slots, scoresWhileMatching ? scorer : undefined)
  if (browses(query)) sums.fill(SCORE_UNIT)
  const matches = new Matches(documents, sums, bits, await factorsOf(query, documents))
  return { query, scorer, matches, unscored: scoresWhileMatching ? scoringOnly(slots) : scorer.slots }
}

/** Some of the matches, with their whole scores. `members` are in ascending order. */
export async function finishScores(
  { query: { reader }, scorer, matches, unscored, fusion }: Scored,
  members: Int32Array,
): Promise<Matches> {
  const whole = matches.pick(members)
  const { documents, sums, bits, factors, size } = whole
  const filled = new Int32Array(size)
  if (unscored.length > 0 && size > 0) {
    await reader.preload(
      unscored.map(({ terms }) => terms),
      documents,
      false,
    )
    const scores = new SlotScores(sums, bits)
    for (const slot of unscored) await fill(reader, documents, scores, slot, scorer, filled)
  }
  await scorer.bonuses?.award(whole, (member, points) => (sums[member] += points))
  if (scorer.total) for (let i = 0; i < size; i++) sums[i] = scorer.total(sums[i], filled[i])
  if (fusion) sums.set(fusion.fuse(documents, sums))
  if (factors) for (let i = 0; i < size; i++) sums[i] *= factors[i]
  return whole
}
