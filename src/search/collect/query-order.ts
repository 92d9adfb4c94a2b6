import type { Scored } from '../../engine/collect/scored-matches'
import { topOf } from '../../engine/collect/top'
import { entityBuilder } from '../../indexing/entity-filter'
import { selectOnlyAliased } from '../../typeorm/select-builder'
import { afterCallbacks } from '../filter/callbacks'
import type { Query } from '../search'
import { HITS, joinHits } from './joined-hits'
import { SortKey } from './sort-keys'

/** The order that `query()` gives the matches, with the best first among equals. An entity's first row counts. */
export async function keyOfQueryOrder(scored: Scored<Query>): Promise<SortKey> {
  const { query, matches } = scored
  const bestFirst = await topOf(scored, undefined, Infinity)
  const { connections, metadata, request } = query
  const own = afterCallbacks(
    entityBuilder(connections.data.runner.manager, metadata).withDeleted(),
    request.callbacks,
  )
  const builder = joinHits(query, own, bestFirst)
  selectOnlyAliased(builder)
  const rows = await builder
    .addSelect(`${HITS}.ordinal`, 'search_ordinal')
    .skip(undefined)
    .take(undefined)
    .offset(undefined)
    .limit(undefined)
    .getRawMany<{ search_ordinal: number }>()

  // Those that the callbacks leave out come last.
  const ranks = new Int32Array(matches.size).fill(matches.size)
  let rank = 0
  for (const row of rows) {
    const { member } = bestFirst[Number(row.search_ordinal)]
    if (ranks[member] === matches.size) ranks[member] = rank++
  }
  return SortKey.of(ranks)
}
