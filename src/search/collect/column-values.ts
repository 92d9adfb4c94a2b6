import type { Matches } from '../../engine/query/match/matches'
import { sql } from '../../sql/sql'
import { quotedColumn, type ColumnMetadata } from '../../typeorm/metadata'
import { entryOf } from '../../util/collections'
import { queryPassing } from '../filter/table-filter'
import type { OpenSearch } from '../search'

/**
 * Reads one column of the matches' rows from the entity's table. A match has the value `values[ordinals[member]]`, as
 * the driver returns it. `values[0]` is null.
 */
export async function readColumn(
  search: OpenSearch,
  column: ColumnMetadata,
  matches: Matches,
): Promise<{ values: unknown[]; ordinals: Int32Array }> {
  const list = sql`c.n AS n, e.${quotedColumn(column)} AS item`
  const values = [null] as unknown[]
  const ordinals = new Int32Array(matches.size)
  const known = new Map<unknown, number>([[null, 0]])
  for (const { n, item } of await queryPassing(search, matches.documents, { joinsEntity: true, list })) {
    const key = typeof item === 'object' && item !== null ? JSON.stringify(item) : item
    ordinals[Number(n)] = entryOf(known, key, () => values.push(item) - 1)
  }
  return { values, ordinals }
}
