import type { ValueType } from '../../dialects/dialect'
import { joinSql, raw, sql } from '../../sql/sql'
import { readValues } from '../../storage/reading/standalone-values'
import { quotedColumn } from '../../typeorm/metadata'
import { ascending, chunks } from '../../util/collections'
import type { Query } from '../expand/query'
import { CANDIDATES_PER_STATEMENT, selectPassing } from '../filter/table-filter'
import type { Matches } from '../match/matches'
import { finishScores, scoredDocuments, type Scored, type ScoredDocument } from './scored-matches'

/** For each standalone field that the query sorts by, each match's rank under it. Empty values come last. */
export async function ranksOfValues(
  { searcher, order }: Query,
  { documents }: Matches,
): Promise<Int32Array[]> {
  const keys = order.filter(({ stored }) => stored)
  const tables = await readValues(
    searcher,
    documents,
    keys.map(({ stored }) => stored!.name),
  )
  return tables.map(({ values, ordinals }, i) => {
    const sorted = [...values.keys()]
      .filter((ordinal) => values[ordinal])
      .sort((a, b) => ascending(values[a]!, values[b]!))
    const ranks = new Int32Array(values.length).fill(values.length)
    for (const [rank, ordinal] of sorted.entries())
      ranks[ordinal] = keys[i].direction === 'ASC' ? rank : sorted.length - rank
    return ordinals.map((ordinal) => ranks[ordinal])
  })
}

/** The first `count` matches under an order with columns of the entity, which only its database can compare. */
export async function collectByColumns(
  scored: Scored,
  ranks: readonly Int32Array[],
  count: number,
): Promise<ScoredDocument[]> {
  const { query, matches } = scored
  const { connection } = query.session.store
  const whole = await finishScores(scored, matches)
  const { documents, scores, members } = whole
  const columns: Record<string, ValueType> = { n: 'integer', score: 'double' }
  let standalone = 0
  const order = query.order.map(({ column, direction }) => {
    if (column)
      return sql`CASE WHEN e.${quotedColumn(column)} IS NULL THEN 1 ELSE 0 END, e.${quotedColumn(column)} ${raw(direction)}`
    columns[`rank${standalone}`] = 'integer'
    return raw(`c.rank${standalone++}`)
  })
  const end = connection.dialect.page(
    joinSql([...order, raw('c.score DESC, c.id')]),
    Number.isFinite(count) ? Math.min(count, members.length) : undefined,
  )

  // The best so far compete again with each further batch.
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
