import { Between, type DataSource } from 'typeorm'
import type { SearchRepository } from '../../../src'
import { withIndexed, withNative } from '../contenders'
import { ourLibrary } from '../libraries'
import { PER_PAGE, type Native } from '../native'
import { count, figure, medianAndP95, report, type Figures } from '../report'
import { CATALOGUE_ROWS } from '../sizes'
import type { Timing } from '../timing'
import { Catalogue, type Product } from './catalogue'
import { readDebianPackages } from './debian-packages'
import { Traffic, type ProductSearch } from './traffic'

const FACETS = ['section', 'tier'] as const
const BOUNDS = [100, 1000, 10_000]
const [LEAST_SIZE, MOST_SIZE] = [20, 50_000]
const SIZE_FILTER = `n.size BETWEEN ${LEAST_SIZE} AND ${MOST_SIZE}`

/** The catalogue with a second field to count by: the first letter of a name. */
class Shop extends Catalogue {
  override readonly standalone = ['section', 'size', 'tier']

  constructor() {
    super(readDebianPackages(), CATALOGUE_ROWS)
    Object.assign(this.columns, { tier: { type: 'varchar' } })
  }

  override row(n: number): Product {
    return withTier(super.row(n))
  }

  override invented(n: number, version: string): Product {
    return withTier(super.invented(n, version))
  }
}

export function reportStorefront(): Promise<void> {
  const shop = new Shop()
  return report(`A storefront of ${count(shop.size)} rows`, (database) =>
    withIndexed(database, shop, ourLibrary, (ours) =>
      withNative(database, shop, async (native) => {
        await ours.build()
        await native.build()
        const products = ours.repository as unknown as SearchRepository<Item>
        const traffic = new Traffic(shop, [ours, native])
        await native.choosePageStatements(traffic.searches(6))
        const request = {
          ours: (search: ProductSearch) => ourRequest(products, search),
          peer: (search: ProductSearch) => nativeRequest(native, search),
        }
        const browsing = {
          ours: ({ value }: ProductSearch) => ourBrowsing(products, value),
          peer: ({ value }: ProductSearch) => plainBrowsing(ours.dataSource, value),
        }
        await traffic.warmUp(request, browsing)
        return {
          ...figuresOf('A whole request', 'native', await traffic.race(request)),
          ...figuresOf('Browsing', 'plain SQL', await traffic.race(browsing)),
        }
      }),
    ),
  )
}

type Item = Product & { tier: string }

function withTier(product: Product): Item {
  return Object.assign(product, { tier: product.name[0] })
}

async function ourRequest(products: SearchRepository<Item>, { words, value }: ProductSearch): Promise<void> {
  const search = products
    .search(words.join(' '))
    .where({ section: value, size: Between(LEAST_SIZE, MOST_SIZE) })
    .boost('size', { weight: 0.1 })
  await search.paginate({ perPage: PER_PAGE })
  await search.getFacets(FACETS, { multiSelect: true })
  await search.getRangeFacet('size', BOUNDS, { multiSelect: true })
}

async function nativeRequest(native: Native<Product>, { words, value }: ProductSearch): Promise<void> {
  await native.page({ words, value, filter: SIZE_FILTER, factor: '(1 + 0.1 * LN(1 + n.size))' })
  await native.facets(words, { filter: SIZE_FILTER })
  await native.facets(words, { value, filter: SIZE_FILTER }, 'n.tier')
  const bucket = `CASE ${BOUNDS.map((bound, i) => `WHEN n.size < ${bound} THEN ${i}`).join(' ')} END`
  await native.facets(words, { value }, bucket, ', MIN(n.size), MAX(n.size)')
}

async function ourBrowsing(products: SearchRepository<Item>, section: string): Promise<void> {
  const search = products.search('', { blank: 'all' }).where('section', section)
  await search.paginate({ perPage: PER_PAGE })
  await search.getFacets(FACETS, { multiSelect: true })
}

/** On the entity's own table, which has no index on these columns. The total is among the first facet's counts. */
async function plainBrowsing(dataSource: DataSource, section: string): Promise<void> {
  const rows = () => dataSource.createQueryBuilder('entry', 'e')
  const counts = (column: string) =>
    rows().select(column, 'item').addSelect('COUNT(*)', 'total').groupBy(column)
  await rows().where({ section }).orderBy('e.id').limit(PER_PAGE).getMany()
  await counts('e.section').getRawMany()
  await counts('e.tier').where({ section }).getRawMany()
}

function figuresOf(name: string, peerName: string, { ours, peer }: Record<'ours' | 'peer', Timing>): Figures {
  return {
    [`${name}, median (p95) ms: ours / ${peerName}`]: `${medianAndP95(ours)} / ${medianAndP95(peer)}`,
    [`${name}: ours ÷ ${peerName}`]: figure(ours.median / peer.median),
  }
}
