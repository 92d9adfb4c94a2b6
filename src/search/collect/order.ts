import type { Scored } from '../../engine/collect/scored-matches'
import { topOf, type RankedMatch } from '../../engine/collect/top'
import { joinSql, raw, sql } from '../../sql/sql'
import { quotedColumn } from '../../typeorm/metadata'
import { chunks } from '../../util/collections'
import { CANDIDATES_PER_STATEMENT, selectPassing } from '../filter/table-filter'
import type { Query } from '../search'
import type { SortKey } from './sort-keys'

/**
 * The first `count` matches, where the order has columns of the entity that only the database can compare. Such a
 * column has `undefined` in `keys`.
 */
export async function collectByColumns(
  scored: Scored<Query>,
  keys: readonly (SortKey | undefined)[],
  count: number,
): Promise<RankedMatch[]> {
  const { query } = scored
  const { data } = query.connections
  const bestFirst = await topOf(scored, undefined, Infinity)
  const ranks = keys.map((key) => key?.ranks())
  const order = keys.map((key, i) => {
    if (key) return raw(`c.rank${i}`)
    const column = quotedColumn(query.order[i].column!)
    return sql`CASE WHEN e.${column} IS NULL THEN 1 ELSE 0 END, e.${column} ${raw(query.order[i].direction)}`
  })
  const end = data.dialect.page(
    joinSql([...order, raw('c.n')]),
    Number.isFinite(count) ? Math.min(count, bestFirst.length) : undefined,
  )

  // Each batch is sorted together with the first matches of the batches before it, which win its ties.
  let leaders: RankedMatch[] = []
  for (const batch of chunks(bestFirst, Math.max(count, CANDIDATES_PER_STATEMENT))) {
    if (query.searcher.pacer.isDue) await query.searcher.pacer.pause()
    const candidates = [...leaders, ...batch]
    const columns = Object.fromEntries(
      ranks.flatMap((own, i) =>
        own
          ? [[`rank${i}`, { type: 'integer', valueOf: (n: number) => own[candidates[n].member] }] as const]
          : [],
      ),
    )
    const select = { candidates, columns, joinsEntity: true, list: raw('c.n AS n'), end }
    leaders = (await data.query(await selectPassing(query, select))).map(({ n }) => candidates[Number(n)])
  }
  return leaders
}
