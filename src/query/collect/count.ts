import { raw } from '../../sql/sql'
import { sumOf } from '../../util/collections'
import type { OpenSearch } from '../expand/query'
import type { Slot } from '../expand/slot'
import { queryPassing } from '../filter/table-filter'
import type { Matches } from '../match/matches'
import { findMatches } from './scored-matches'

/** How many of `matches`, which have passed the filters in the index, pass those in the entity's table too. */
export async function collectCount(search: OpenSearch, matches: Matches): Promise<number> {
  if (search.filters.onEntity.length === 0) return matches.size
  const counts = await queryPassing(search, matches.list(), { list: raw('COUNT(*) AS total') })
  return sumOf(counts, ({ total }) => Number(total))
}

export async function countMatches(search: OpenSearch, slots: readonly Slot[]): Promise<number> {
  return collectCount(search, await findMatches(search, slots))
}
