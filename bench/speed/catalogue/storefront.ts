import { Between, type DataSource } from 'typeorm'
import type { SearchRepository } from '../../../src'
import { TABLE } from '../corpus'
import { NATIVE_COUNT_FACTOR, PER_PAGE, type Native } from '../native'
import { WARM_UP_QUERIES } from '../queries'
import { checkCounts, heading, showTime, showTimes } from '../report'
import type { Product } from './catalogue'
import type { ProductSearch } from './searches'
import type { Site } from './site'
import type { Ask } from './traffic'

const FACETS = ['section', 'tier'] as const
const BOUNDS = [100, 1000, 10_000]
const [LEAST_SIZE, MOST_SIZE] = [20, 50_000]
const SIZE_FILTER = `n.size BETWEEN ${LEAST_SIZE} AND ${MOST_SIZE}`

export async function reportStorefront(site: Site): Promise<void> {
  const { options, traffic } = site
  const [keys] = options.keys
  heading(site.title('A storefront', keys))
  const { table } = await site.ours(keys)
  const request: Ask = (search) => ourRequest(table.repository, search)
  const browse: Ask = ({ value }) => ourBrowsing(table.repository, value)
  const built = options.native ? await site.native(keys) : undefined
  const copies = built ? [table, built.table] : [table]
  // A request is three searches, and browsing is two.
  await traffic.warmUp(copies)
  for (const ours of [request, browse]) await traffic.race(copies, { ours }, Math.floor(WARM_UP_QUERIES / 5))

  if (built) {
    const { ours, peer } = await traffic.race(copies, {
      ours: request,
      peer: (search) => nativeRequest(built.native, search),
    })
    showTimes('A whole request', ours, 'native', peer)
    checkCounts('Its total', ours, 'native', peer, NATIVE_COUNT_FACTOR)
  } else showTime('A whole request', (await traffic.race(copies, { ours: request })).ours)

  const { ours, peer } = await traffic.race([table], {
    ours: browse,
    peer: ({ value }) => plainBrowsing(table.dataSource, value),
  })
  showTimes('Browsing', ours, 'plain SQL', peer)
  checkCounts('Its total', ours, 'plain SQL', peer, 1)
}

async function ourRequest(
  products: SearchRepository<Product>,
  { words, value }: ProductSearch,
): Promise<number> {
  const search = products
    .search(words.join(' '))
    .where({ section: value, size: Between(LEAST_SIZE, MOST_SIZE) })
    .boost('size', { weight: 0.1 })
  const { total } = await search.paginate({ perPage: PER_PAGE })
  await search.getFacets(FACETS, { multiSelect: true })
  await search.getRangeFacet('size', BOUNDS, { multiSelect: true })
  return total
}

async function nativeRequest(native: Native<Product>, { words, value }: ProductSearch): Promise<number> {
  const total = await native.page({ words, value, filter: SIZE_FILTER, factor: '(1 + 0.1 * LN(1 + n.size))' })
  await native.facets(words, { filter: SIZE_FILTER })
  await native.facets(words, { value, filter: SIZE_FILTER }, 'n.tier')
  const bucket = `CASE ${BOUNDS.map((bound, i) => `WHEN n.size < ${bound} THEN ${i}`).join(' ')} END`
  await native.facets(words, { value }, bucket, ', MIN(n.size), MAX(n.size)')
  return total
}

async function ourBrowsing(products: SearchRepository<Product>, section: string): Promise<number> {
  const search = products.search('', { blank: 'all' }).where('section', section)
  const { total } = await search.paginate({ perPage: PER_PAGE })
  await search.getFacets(FACETS, { multiSelect: true })
  return total
}

/** On the entity's own table, which has no index on these columns. The total is among the first facet's counts. */
async function plainBrowsing(dataSource: DataSource, section: string): Promise<number> {
  const rows = () => dataSource.createQueryBuilder(TABLE, 'e')
  const counts = (column: string) =>
    rows().select(column, 'item').addSelect('COUNT(*)', 'total').groupBy(column)
  await rows().where({ section }).orderBy('e.id').limit(PER_PAGE).getMany()
  const sections: { item: string; total: unknown }[] = await counts('e.section').getRawMany()
  await counts('e.tier').where({ section }).getRawMany()
  return Number(sections.find(({ item }) => item === section)?.total ?? 0)
}
