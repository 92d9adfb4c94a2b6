import type { Slot } from '../../engine/query/expand/slot'
import { findMatches } from '../../engine/query/match/match'
import type { Matches } from '../../engine/query/match/matches'
import { raw } from '../../sql/sql'
import { thresholds } from '../../storage/thresholds'
import { sumOf } from '../../util/collections'
import { narrowed } from '../filter/smaller-side'
import { passingEntities, queryPassing } from '../filter/table-filter'
import type { OpenSearch, Query } from '../search'
import { countGroups, groupsOf } from './distinct'

/**
 * Counts the matches that also pass the filters on the entity's table. With `distinctBy`, it counts their groups.
 * `matches` have passed the filters in the index already.
 */
export async function collectCount(search: OpenSearch, matches: Matches): Promise<number> {
  if (search.distinctBy) {
    const { documents } = await passingEntities(search, matches)
    return countGroups((await groupsOf(search, documents))!)
  }
  const { query, matches: rest } = await narrowed({ query: search, matches })
  if (query.filters.onEntity.length === 0) return rest.size
  const counts = await queryPassing(query, rest.documents, { list: raw('COUNT(*) AS total') })
  return sumOf(counts, ({ total }) => Number(total))
}

export async function countMatches(search: OpenSearch, slots: readonly Slot[]): Promise<number> {
  return collectCount(search, await findMatches(search, slots))
}

/** Whether any match passes the filters. Unless those are narrow, one of the first few does. */
export async function hasMatches(query: Query): Promise<boolean> {
  const matches = await findMatches(query, query.slots)
  const first = matches.filter((member) => member < thresholds.fewLookups)
  if ((await passingEntities(query, first)).size > 0) return true
  return first.size < matches.size && (await passingEntities(query, matches)).size > 0
}
