import { mergeValueMaps } from '../typeorm/column-value'
import { describe } from '../util/arguments'
import type { Int64 } from '../util/int64'
import { SearchError } from '../util/search-error'
import type { Search } from './search'

/** The document of a primary key that the caller gave. */
export function documentOfKey({ index, metadata }: Search, id: unknown): Int64 {
  const { columns } = index.keys
  const key = columns.length === 1 ? mergeValueMaps(columns, [id]) : id
  if (
    typeof key !== 'object' ||
    key === null ||
    columns.some((column) => (column.getEntityValue(key) ?? null) === null)
  ) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `${describe(id)} is not a key of ${metadata.name}. Pass one that getKeys() could return.`,
    )
  }
  return index.keys.documentOf(index.keys.of(key))
}
