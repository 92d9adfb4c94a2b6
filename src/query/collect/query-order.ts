import { entityBuilder } from '../../indexing/entity-filter'
import { selectOnlyAliased } from '../../typeorm/select-builder'
import { afterCallbacks } from '../filter/callbacks'
import { HITS, joinHits } from '../present/join-hits'
import { firstOf } from './first-of'
import { finishScores, scoredDocuments, type Scored } from './scored-matches'
import { SortKey } from './sort-keys'

/** The order that `query()` gives the matches, with the best first among equals. An entity's first row counts. */
export async function keyOfQueryOrder(scored: Scored): Promise<SortKey> {
  const { query, matches } = scored
  const whole = await finishScores(scored, matches)
  const { documents, scores } = whole
  const bestFirst = firstOf(
    whole.members,
    Infinity,
    (a, b) => scores.sums[b] - scores.sums[a] || documents.compare(a, b),
  )
  const { connections, metadata, request } = query
  const own = afterCallbacks(
    entityBuilder(connections.data.runner.manager, metadata).withDeleted(),
    request.callbacks,
  )
  const builder = joinHits(query, own, scoredDocuments(whole, bestFirst))
  selectOnlyAliased(builder)
  const rows = await builder
    .addSelect(`${HITS}.ordinal`, 'search_ordinal')
    .skip(undefined)
    .take(undefined)
    .offset(undefined)
    .limit(undefined)
    .getRawMany<{ search_ordinal: number }>()

  // Those that the callbacks leave out come last.
  const ranks = new Int32Array(matches.documents.size).fill(matches.size)
  let rank = 0
  for (const row of rows) {
    const member = matches.members[bestFirst[Number(row.search_ordinal)]]
    if (ranks[member] === matches.size) ranks[member] = rank++
  }
  return SortKey.of(ranks)
}
