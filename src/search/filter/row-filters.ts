import type { Searcher } from '../../engine/reader/searcher'
import { hides } from '../../indexing/sync/hidden-rows'
import { keyPages } from '../../indexing/sync/row-pages'
import { Workplace } from '../../indexing/sync/workplace'
import type { Search } from '../search'
import { sharesDatabase } from './field-source'
import { entityCondition, type Filters } from './filters'

/** The search's filters, and one more for documents whose rows were deleted by raw SQL. */
export function requiringRows(search: Search, deleted = search.request.deleted): Filters {
  const date = deleted === 'without' ? search.metadata.deleteDateColumn : undefined
  const rows = entityCondition(search, 'A row', (builder) =>
    date ? builder.where(`${builder.alias}.${date.propertyPath} IS NULL`) : builder,
  )
  return { ...search.filters, onEntity: [...search.filters.onEntity, { fields: [], ...rows }] }
}

/**
 * The search's filters, and one more for the rows that row-level security hides. `isRestricted` says whether a policy
 * applies, and is known only where the index shares the entity's database.
 */
export async function obeyingPolicies(
  search: Search,
  searcher: Searcher,
  isRestricted: boolean,
): Promise<Filters> {
  const { connections, index, metadata, filters } = search
  if (sharesDatabase(connections)) return isRestricted ? requiringRows(search, 'with') : filters
  if (!hides(await Workplace.of(connections.context, connections.data, [index]), metadata)) return filters
  const visible: string[] = []
  for await (const keys of keyPages(connections.data, { key: index.keys.columns, where: [] }))
    visible.push(...keys.map((key) => index.keys.documentOf(key)))
  return { ...filters, visible: await searcher.find(visible) }
}
