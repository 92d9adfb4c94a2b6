import type { ValueType } from '../../dialects/dialect'
import { joinSql, raw, sql } from '../../sql/sql'
import { quotedColumn } from '../../typeorm/metadata'
import { chunks } from '../../util/collections'
import { CANDIDATES_PER_STATEMENT, selectPassing } from '../filter/table-filter'
import { finishScores, scoredDocuments, type Scored, type ScoredDocument } from './scored-matches'
import type { SortKey } from './sort-keys'

/**
 * The first `count` matches, where the order has columns of the entity that only the database can compare. Such a
 * column has `undefined` in `keys`.
 */
export async function collectByColumns(
  scored: Scored,
  keys: readonly (SortKey | undefined)[],
  count: number,
): Promise<ScoredDocument[]> {
  const { query, matches } = scored
  const { connection } = query.connections.store
  const whole = await finishScores(scored, matches)
  const { documents, scores, members } = whole
  const columns: Record<string, ValueType> = { n: 'integer', score: 'double' }
  const ranks: Int32Array[] = []
  const order = keys.map((key, i) => {
    if (key) {
      columns[`rank${i}`] = 'integer'
      ranks.push(key.ranks())
      return raw(`c.rank${i}`)
    }
    const column = quotedColumn(query.order[i].column!)
    return sql`CASE WHEN e.${column} IS NULL THEN 1 ELSE 0 END, e.${column} ${raw(query.order[i].direction)}`
  })
  const end = connection.dialect.page(
    joinSql([...order, raw('c.score DESC, c.id')]),
    Number.isFinite(count) ? Math.min(count, members.length) : undefined,
  )

  // Each batch is sorted together with the best matches of the batches before it.
  let leaders: number[] = []
  for (const batch of chunks(members, Math.max(count, CANDIDATES_PER_STATEMENT))) {
    if (query.searcher.pacer.isDue) await query.searcher.pacer.pause()
    const rows = [...leaders, ...batch].map((n) => [
      documents.documentOf(n),
      n,
      scores.sums[n],
      ...ranks.map((rank) => rank[matches.members[n]]),
    ])
    const sorted = await connection.query(
      selectPassing(query, { columns, rows, joinsEntity: true, list: raw('c.n AS n'), end }),
    )
    leaders = sorted.map(({ n }) => Number(n))
  }
  return scoredDocuments(whole, leaders)
}
