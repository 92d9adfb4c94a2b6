import type { Key } from '../../indexing/document/key-parts'
import { int64, type Int64 } from '../../util/int64'
import type { Match } from '../match'
import type { Slice } from '../request'
import { SCORE_UNIT } from '../scoring/scorer'
import { exhaustiveStatement } from '../statements/ranking-sql'
import { rankBest } from './rank-best'

export interface Ranked {
  match: Match
  document: Int64
  key: Key
  score: number
}

/** Pruning fetches every match up to the page's last, so pages beyond this are left to the database. */
const MAX_PRUNED = 10_000

/** The matches in `slice`, best first. Shortcuts are checked, so they never change the result. */
export async function rank(match: Match, slice: Slice): Promise<Ranked[]> {
  if (slice.take === 0) return []
  const { search } = match
  const scorer = await match.scorer()
  const count = slice.take === undefined ? Infinity : slice.skip + slice.take
  const mayPrune = count <= MAX_PRUNED && search.order.length === 0 && scorer.bound
  const best = mayPrune ? await rankBest(search, scorer, count) : undefined
  const rows =
    best?.slice(slice.skip, count) ??
    (await search.store.connection.query(exhaustiveStatement(search, scorer, slice)))
  return rows.map((row) => {
    const document = int64(String(row.id))
    return {
      match,
      document,
      key: search.index.keys.fromRow(document, String(row.label)),
      score: Number(row.score) / SCORE_UNIT,
    }
  })
}
