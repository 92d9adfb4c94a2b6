import type { ResultRow } from '../../dialects/connection'
import { sumOf } from '../../util/collections'
import type { Scorer } from '../scoring/scorer'
import type { Search } from '../search'
import { planBest, type Plan } from '../statements/plan'
import { shortlistStatement, bestStatement, thresholdStatement } from '../statements/ranking-sql'

/** How many forms of one word a top document is expected to have at most. */
const REPEATS_EXPECTED = 3

/** At least the best `count` matches, or nothing where only scoring them all can tell. */
export async function rankBest(
  search: Search,
  scorer: Scorer,
  count: number,
): Promise<ResultRow[] | undefined> {
  const shortlist = 2 * count + 20
  const plan = planBest(scorer, count, shortlist, true)
  if (plan.scanned.length + plan.probed.length + plan.deferred.length === 1)
    return rankOneSlot(search, scorer, plan, count)

  const { connection } = search.store
  const deferredBound = ({ deferred }: Plan): number => sumOf(deferred, (slot) => scorer.bound!(slot))
  const defers = plan.deferred.length > 0
  const rows = await connection.query(
    defers ? shortlistStatement(search, scorer, plan, shortlist) : bestStatement(search, scorer, plan, count),
  )
  if (rows.length < count) return plan.unseenBound === undefined ? rows : undefined
  const last = Number(rows[count - 1].score)
  const beatsUnseen = plan.unseenBound === undefined || last > plan.unseenBound
  const isCutOff = defers && rows.length === shortlist
  const beatsCutOff =
    !isCutOff ||
    last > rows.reduce((least, row) => Math.min(least, Number(row.base)), Infinity) + deferredBound(plan)
  if (beatsUnseen && beatsCutOff) return rows

  // The scores seen are real, so the last of the best is at least `last`.
  const safe = planBest(scorer, count, shortlist, false)
  return connection.query(
    safe.deferred.length > 0
      ? thresholdStatement(search, scorer, safe, count, last - deferredBound(safe))
      : bestStatement(search, scorer, safe, count),
  )
}

/** One slot needs no grouping: in the order of its postings' scores, each document's first is its best. */
async function rankOneSlot(
  search: Search,
  scorer: Scorer,
  plan: Plan,
  count: number,
): Promise<ResultRow[] | undefined> {
  const { connection } = search.store
  const limit = count * Math.min(plan.scanned[0].terms.length, REPEATS_EXPECTED)
  const rows = await connection.query(bestStatement(search, scorer, plan, limit, true))
  const seen = new Set<string>()
  const distinct = rows.filter(({ id }) => seen.size < seen.add(String(id)).size)
  return distinct.length >= count || rows.length < limit ? distinct : undefined
}
