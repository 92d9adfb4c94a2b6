import type { SearchRepository } from '../../../src'
import type { Contenders } from '../contenders'
import { PER_PAGE } from '../native'
import { count, figure, figures, medianAndP95, type Figures } from '../report'
import type { Catalogue, Product } from './catalogue'
import { filteredPage, Traffic, type Ask, type ProductSearch } from './traffic'

type LibrarySearch = (products: SearchRepository<Product>, search: ProductSearch) => Promise<unknown>

const facets: LibrarySearch = (products, { words }) => products.search(words.join(' ')).getFacets(['section'])

const pageByQuery: LibrarySearch = (products, { words, value }) =>
  products
    .search(words.join(' '))
    .query((builder) => builder.andWhere(`${builder.alias}.section = :value`, { value }))
    .paginate({ perPage: PER_PAGE })

export async function measureSearches(
  contenders: Contenders<Product>,
  catalogue: Catalogue,
): Promise<Figures> {
  const { ours, release, native } = contenders
  const ofLibraries = (ask: LibrarySearch): Record<'ours' | 'release', Ask> => ({
    ours: (search) => ask(ours.repository, search),
    release: (search) => ask(release.repository, search),
  })
  const classes = {
    page: { ...ofLibraries(filteredPage), native: (search: ProductSearch) => native.page(search) },
    facets: { ...ofLibraries(facets), native: ({ words }: ProductSearch) => native.facets(words) },
    byQuery: ofLibraries(pageByQuery),
  }
  const traffic = new Traffic(catalogue, [ours, release, native])
  await native.choosePageStatements(traffic.searches(12))
  await traffic.warmUp(...Object.values(classes))

  const page = await traffic.race(classes.page)
  const facet = await traffic.race(classes.facets)
  const byQuery = await traffic.race(classes.byQuery)
  const totals = await meanTotals(contenders, traffic.searches(10))
  return {
    'Filtered page, median (p95) ms: ours / release / native': Object.values(page)
      .map(medianAndP95)
      .join(' / '),
    'Filtered page: ours ÷ native / ours ÷ release': figures(
      page.ours.median / page.native.median,
      page.ours.median / page.release.median,
    ),
    'Filtered page, mean total: ours / release / native': totals.map(count).join(' / '),
    'Filtered page, statements of the faster native form': String(native.pageStatements),
    'Facets, median (p95) ms: ours / release / native': Object.values(facet).map(medianAndP95).join(' / '),
    'Facets: ours ÷ native / ours ÷ release': figures(
      facet.ours.median / facet.native.median,
      facet.ours.median / facet.release.median,
    ),
    'Page by `query()`, median (p95) ms: ours / release': Object.values(byQuery)
      .map(medianAndP95)
      .join(' / '),
    'Page by `query()`: ours ÷ release': figure(byQuery.ours.median / byQuery.release.median),
  }
}

/** Shows whether a contender is fast only because it finds less. */
async function meanTotals(
  { ours, release, native }: Contenders<Product>,
  searches: ProductSearch[],
): Promise<number[]> {
  const sums = [0, 0, 0]
  for (const search of searches) {
    sums[0] += await filteredPage(ours.repository, search)
    sums[1] += await filteredPage(release.repository, search)
    sums[2] += await native.page(search)
  }
  return sums.map((sum) => sum / searches.length)
}
