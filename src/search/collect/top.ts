import type { Scored } from '../../engine/collect/scored-matches'
import { topOf, type Compare, type RankedMatch } from '../../engine/collect/top'
import { memberOf } from '../../engine/reader/documents'
import { narrowed } from '../filter/smaller-side'
import { verdictsInTable } from '../filter/table-filter'
import type { Query } from '../search'
import { firstOfGroups } from './distinct'
import { collectByColumns } from './order'
import { keyOfQueryOrder } from './query-order'
import { sortKeysOf, type SortKey } from './sort-keys'

/** Where an entity's table filters, each batch of candidates is this many times the one before. */
const BATCH_GROWTH = 6

/** The first `count` matches that pass every filter, in the query's order and then best first. */
export async function collectTop(all: Scored<Query>, count: number): Promise<RankedMatch[]> {
  if (count === 0) return []
  const readsEveryRow = all.query.filters.sorts || all.query.order.some(({ column }) => column)
  const scored = await narrowed(all, readsEveryRow ? Infinity : count)
  const { query, matches } = scored
  if (matches.size === 0) return []
  const keys = await sortKeysOf(query, matches)
  if (query.filters.sorts) keys.push(await keyOfQueryOrder(scored))
  return firstOfGroups(scored, count, (wanted) =>
    keys.every((key) => key !== undefined)
      ? bestPassing(scored, comparing(keys), wanted)
      : collectByColumns(scored, keys, wanted),
  )
}

/** The `count` highest scores among the matches that pass every filter, whatever the query's order and groups. */
export async function bestScores(all: Scored<Query>, count: number): Promise<number[]> {
  const scored = await narrowed(all, count)
  return scored.matches.size > 0
    ? (await bestPassing(scored, undefined, count)).map(({ score }) => score)
    : []
}

function comparing(keys: readonly SortKey[]): Compare | undefined {
  if (keys.length === 0) return undefined
  return (a, b) => {
    let order = 0
    for (let i = 0; i < keys.length && order === 0; i++) order = keys[i].compare(a, b)
    return order
  }
}

/** The best matches go to the table in growing batches, until enough have passed or listing the keys is less work. */
async function bestPassing(
  scored: Scored<Query>,
  byKeys: Compare | undefined,
  count: number,
): Promise<RankedMatch[]> {
  const { query, matches } = scored
  if (query.filters.onEntity.length === 0) return topOf(scored, byKeys, count)
  const passed: RankedMatch[] = []
  for (let tested = 0, wanted = 2 * count + 20; ;) {
    const batch = (await topOf(scored, byKeys, wanted)).slice(tested)
    const verdicts = await verdictsInTable(query, batch)
    batch.forEach((one, n) => verdicts[n] === 1 && passed.push(one))
    tested += batch.length
    if (passed.length >= count || tested === matches.size) return passed.slice(0, count)

    wanted *= BATCH_GROWTH
    // At the rate so far, about this many would have to be looked up.
    const fewer = await narrowed(scored, Math.max(wanted, (count * tested) / (passed.length + 0.5)))
    if (fewer === scored) continue
    const members = fewer.matches.documents.map((document) => memberOf(matches.documents, document))
    const best = await bestPassing(fewer, byKeys && ((a, b) => byKeys(members[a], members[b])), count)
    return best.map((one) => ({ ...one, member: members[one.member] }))
  }
}
