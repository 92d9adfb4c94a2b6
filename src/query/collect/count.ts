import { raw } from '../../sql/sql'
import { sumOf } from '../../util/collections'
import type { Slot } from '../expand/slot'
import { passingEntities, queryPassing } from '../filter/table-filter'
import type { Matches } from '../match/matches'
import type { OpenSearch } from '../query'
import { countGroups, groupsOf } from './distinct'
import { findMatches } from './scored-matches'

/**
 * Counts the matches that also pass the filters on the entity's table. With `distinctBy`, it counts their groups.
 * `matches` have passed the filters in the index already.
 */
export async function collectCount(search: OpenSearch, matches: Matches): Promise<number> {
  if (search.distinctBy) {
    const { documents, members } = await passingEntities(search, matches)
    return countGroups((await groupsOf(search, documents))!, members)
  }
  if (search.filters.onEntity.length === 0) return matches.size
  const counts = await queryPassing(search, matches.list(), { list: raw('COUNT(*) AS total') })
  return sumOf(counts, ({ total }) => Number(total))
}

export async function countMatches(search: OpenSearch, slots: readonly Slot[]): Promise<number> {
  return collectCount(search, await findMatches(search, slots))
}
