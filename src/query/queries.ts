import { warnIfUnindexed } from '../indexing/upkeep/unindexed-table'
import { countMatches } from './collect/count'
import { expandAll, toQueries } from './expand/open-search'
import type { Query } from './query'
import type { Search } from './search'

/** The queries of those `searches` that can find anything. */
export async function queriesOf(searches: readonly Search[]): Promise<Query[]> {
  const opened = await expandAll(searches)
  if (searches.some(({ options }) => options.match === 'best')) {
    const strict = await toQueries(opened, 'required')
    for (const query of strict)
      if (query.options.match === 'best' && (await countMatches(query, query.slots)) > 0) return strict
  }
  const queries = await toQueries(opened, 'optional')
  for (const { connections, index } of searches)
    if (!queries.some((query) => query.index === index)) await warnIfUnindexed(connections, index)
  return queries
}
