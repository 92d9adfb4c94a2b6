import { PER_PAGE, type Search } from '../native'
import type { ProductTable } from './catalogue'

/** Enough for every section. */
export const FACET_VALUES = 100

/** Its value is a section. */
export type ProductSearch = Search & { value: string }

/** Our default is `'last'`. */
export type Prefix = 'last' | 'none'

/** Loads a page of one section, and returns the total. */
export async function filteredPage(
  { repository }: ProductTable,
  { words, value }: ProductSearch,
  prefix: Prefix = 'last',
): Promise<number> {
  const search = repository.search(words.join(' '), { prefix }).where('section', value)
  return (await search.paginate({ perPage: PER_PAGE })).total
}

/** The same page, filtered by SQL on the entity's table. */
export async function pageByQuery(
  { repository }: ProductTable,
  { words, value }: ProductSearch,
): Promise<number> {
  const search = repository
    .search(words.join(' '))
    .query((builder) => builder.andWhere(`${builder.alias}.section = :value`, { value }))
  return (await search.paginate({ perPage: PER_PAGE })).total
}

/** Counts the matches by section, and returns the highest count. */
export async function facets(
  { repository }: ProductTable,
  { words }: ProductSearch,
  prefix: Prefix,
): Promise<number> {
  const { section } = await repository
    .search(words.join(' '), { prefix })
    .getFacets(['section'], { limit: FACET_VALUES })
  return section[0]?.count ?? 0
}
