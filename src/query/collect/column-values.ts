import { raw, sql } from '../../sql/sql'
import { quotedColumn, type ColumnMetadata } from '../../typeorm/metadata'
import { entryOf } from '../../util/collections'
import { highOf, int64, lowOf } from '../../util/int64'
import { queryPassing } from '../filter/table-filter'
import type { Matches } from '../match/matches'
import type { OpenSearch } from '../query'

/**
 * Reads one column of the matches' rows from the entity's table. A match has the value `values[ordinals[member]]`, as
 * the driver returns it. `values[0]` is null.
 */
export async function readColumn(
  search: OpenSearch,
  column: ColumnMetadata,
  matches: Matches,
): Promise<{ values: unknown[]; ordinals: Int32Array }> {
  const id = search.connections.data.dialect.bigintToText(raw('c.id'))
  const list = sql`${id} AS id, e.${quotedColumn(column)} AS item`
  const [values, ordinals] = [[null] as unknown[], new Int32Array(matches.documents.size)]
  const known = new Map<unknown, number>([[null, 0]])
  for (const { id, item } of await queryPassing(search, matches.list(), { joinsEntity: true, list })) {
    const document = int64(String(id))
    const key = typeof item === 'object' && item !== null ? JSON.stringify(item) : item
    ordinals[matches.documents.find(highOf(document), lowOf(document))] = entryOf(
      known,
      key,
      () => values.push(item) - 1,
    )
  }
  return { values, ordinals }
}
