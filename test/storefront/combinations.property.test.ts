import fc from 'fast-check'
import { Between, DataSource, In, MoreThan } from 'typeorm'
import { searchable, withSearch, type SearchBuilder } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { useThresholds } from '../support/thresholds'
import { openSearchable } from '../support/search-source'
import { Label, Maker, Offer, Product, SHOP } from './shop'

const DAY = 86_400_000
const MAKERS = ['DE', 'FR', null].map((country, id) => ({ id, name: `m${id}`, country }))
const LABELS = ['eco', 'New', 'sale'].map((name, id) => ({ id, name }))
const maybe = <Value>(value: fc.Arbitrary<Value>) => fc.option(value, { freq: 4 })
const words = (minLength: number) =>
  fc.array(fc.constantFrom('red', 'oak', 'desk', 'lamp', 'rug'), { minLength, maxLength: 3 })
const anyRow = fc.record({
  name: words(0).map((some) => some.join(' ')),
  text: words(1).map((some) => some.join(' ')),
  shop: fc.constantFrom('a', 'a', 'a', 'b'),
  brand: maybe(fc.constantFrom('Apple', 'banana', 'Éclair', 'zebra')),
  price: maybe(fc.integer({ min: -2, max: 30 })),
  family: maybe(fc.nat(12)),
  addedAt: maybe(fc.nat(9).map((days) => new Date(Date.UTC(2024, 0, 1) + days * DAY))),
  stock: fc.nat(2),
  colour: maybe(fc.constantFrom('blue', 'Green', 'red')),
  maker: maybe(fc.constantFrom(...MAKERS)),
  labels: fc.subarray(LABELS),
  offers: fc.uniqueArray(fc.nat(30), { maxLength: 2 }),
  isDeleted: fc.constantFrom(false, false, false, false, true),
})
type Row = (typeof anyRow extends fc.Arbitrary<infer Value> ? Value : never) & { id: number }
type Search = SearchBuilder<Product>

const VALUES = {
  brand: (row: Row) => [row.brand],
  price: (row: Row) => [row.price],
  'maker.country': (row: Row) => [row.maker?.country],
  'labels.name': (row: Row) => row.labels.map(({ name }) => name),
  'offers.price': (row: Row) => row.offers,
  colour: (row: Row) => [row.colour],
  stock: (row: Row) => [row.stock],
}
type Field = keyof typeof VALUES
const valuesOf = (row: Row, field: Field): any[] =>
  VALUES[field](row).filter((value) => value !== null && value !== undefined)
const has = (row: Row, field: Field, test: (value: any) => boolean) => valuesOf(row, field).some(test)

/** `on` is the one field that a filter is about. */
const FILTERS: { where: object; on?: Field; passes(row: Row): boolean; needsTable?: true }[] = [
  {
    where: { brand: In(['Apple', 'zebra']) },
    on: 'brand',
    passes: ({ brand }) => brand === 'Apple' || brand === 'zebra',
  },
  {
    where: [{ brand: 'Apple' }, { brand: 'banana' }],
    on: 'brand',
    passes: ({ brand }) => brand === 'Apple' || brand === 'banana',
  },
  {
    where: { price: Between(5, 25) },
    on: 'price',
    passes: (row) => has(row, 'price', (price) => price >= 5 && price <= 25),
  },
  {
    where: { maker: { country: 'DE' } },
    on: 'maker.country',
    passes: ({ maker }) => maker?.country === 'DE',
  },
  {
    where: { 'labels.name': 'eco' },
    on: 'labels.name',
    passes: (row) => valuesOf(row, 'labels.name').includes('eco'),
  },
  {
    where: { offers: { price: MoreThan(9) } },
    on: 'offers.price',
    passes: ({ offers }) => offers.some((price) => price > 9),
  },
  {
    where: [{ brand: 'Éclair' }, { price: MoreThan(3), maker: { country: 'FR' } }],
    passes: ({ brand, price, maker }) => brand === 'Éclair' || (price! > 3 && maker?.country === 'FR'),
  },
  { where: { stock: MoreThan(0) }, on: 'stock', passes: ({ stock }) => stock > 0, needsTable: true },
  {
    where: [{ stock: 2 }, { maker: { name: 'm1' } }],
    passes: ({ stock, maker }) => stock === 2 || maker?.id === 1,
    needsTable: true,
  },
]
const ORIGIN = new Date(Date.UTC(2024, 0, 4))
const BOOSTS: { apply(search: Search): Search; factor(row: Row): number }[] = [
  {
    apply: (search) => search.boost('price'),
    factor: ({ price }) => 1 + Math.log1p(Math.max(price ?? 0, 0)),
  },
  {
    apply: (search) => search.boost('offers.price', { weight: 0.5 }),
    factor: ({ offers }) => 1 + 0.5 * Math.log1p(Math.max(0, ...offers)),
  },
  {
    apply: (search) => search.boost('addedAt', { halfLife: 2 * DAY, origin: ORIGIN, weight: 3 }),
    factor: ({ addedAt }) => (addedAt ? 1 + 3 * 0.5 ** (Math.abs(+addedAt - +ORIGIN) / (2 * DAY)) : 1),
  },
  {
    apply: (search) => search.boost('brand', { equals: 'zebra', weight: -0.5 }),
    factor: ({ brand }) => (brand === 'zebra' ? 0.5 : 1),
  },
]
const anyRequest = (isApart: boolean) => {
  const fields = (Object.keys(VALUES) as Field[]).filter(
    (field) => !isApart || (field !== 'colour' && field !== 'stock'),
  )
  return fc.record({
    text: fc.oneof(
      fc.constantFrom('', '-oak'),
      words(1).map((some) => some.join(' ')),
    ),
    withDeleted: fc.boolean(),
    filters: fc.subarray(
      FILTERS.filter(({ needsTable }) => !isApart || !needsTable),
      { maxLength: 2 },
    ),
    boosts: fc.subarray(BOOSTS, { maxLength: 2 }),
    order: fc.array(fc.tuple(fc.constantFrom(...fields), fc.constantFrom('asc' as const, 'DESC' as const)), {
      maxLength: 2,
    }),
    isDistinct: fc.boolean(),
    page: fc.integer({ min: 1, max: 3 }),
    facets: fc.subarray(fields, { maxLength: 2 }),
    range: fc.constantFrom('price' as const, 'offers.price' as const),
    multiSelect: fc.boolean(),
    limit: fc.constantFrom(undefined, 2),
  })
}
type Request = ReturnType<typeof anyRequest> extends fc.Arbitrary<infer Value> ? Value : never

const [PER_PAGE, BOUNDS] = [4, [0, 10, 20]]
const compareValues = (a: any, b: any) => (typeof a === 'string' ? a.localeCompare(b, 'en') : a - b)

/** What a request gives, from the rows and the plain scores of its text. */
function modelOf(rows: readonly Row[], scores: ReadonlyMap<unknown, number>, request: Request) {
  const passing = (ignored?: Field) =>
    rows.filter(
      (row) =>
        scores.has(row.id) &&
        request.filters.every(
          ({ on, passes }) => (request.multiSelect && on && on === ignored) || passes(row),
        ),
    )
  const groupOf = (row: Row) => (request.isDistinct && row.family !== null ? `family ${row.family}` : row.id)
  const count = (some: Row[]) => new Set(some.map(groupOf)).size
  const scoreOf = (row: Row) =>
    scores.get(row.id)! * request.boosts.reduce((product, { factor }) => product * factor(row), 1)
  const byOrder = (a: Row, b: Row) =>
    request.order.reduce((order, [field, direction]) => {
      const compare = (x: any, y: any) => (direction === 'asc' ? 1 : -1) * compareValues(x, y)
      const [x, y] = [a, b].map((row) => valuesOf(row, field).toSorted(compare)[0])
      return (
        order ||
        (x === undefined || y === undefined
          ? Number(x === undefined) - Number(y === undefined)
          : compare(x, y))
      )
    }, 0)
  const ranked = passing()
    .sort((a, b) => byOrder(a, b) || scoreOf(b) - scoreOf(a) || a.id - b.id)
    .filter((row, i, all) => all.findIndex((other) => groupOf(other) === groupOf(row)) === i)
  const facetOf = (field: Field) =>
    [...new Set(passing(field).flatMap((row) => valuesOf(row, field)))]
      .map((value) => ({
        value,
        count: count(passing(field).filter((row) => valuesOf(row, field).includes(value))),
      }))
      .sort((a, b) => b.count - a.count || (a.value < b.value ? -1 : 1))
      .slice(0, request.limit)
  const ranged = passing(request.range)
  const numbers = ranged.flatMap((row) => valuesOf(row, request.range)).sort(compareValues)
  return {
    total: ranked.length,
    hits: ranked
      .slice((request.page - 1) * PER_PAGE, request.page * PER_PAGE)
      .map((row) => [row.id, expect.closeTo(scoreOf(row), 6)]),
    facets: Object.fromEntries(request.facets.map((field) => [field, facetOf(field)])),
    range: {
      min: numbers.at(0) ?? null,
      max: numbers.at(-1) ?? null,
      buckets: [null, ...BOUNDS].map((from, i) => ({
        from,
        to: BOUNDS[i] ?? null,
        count: count(
          ranged.filter((row) =>
            has(
              row,
              request.range,
              (value) => value >= (from ?? -Infinity) && value < (BOUNDS[i] ?? Infinity),
            ),
          ),
        ),
      })),
    },
  }
}

async function save({ manager }: DataSource, { offers, isDeleted, ...row }: Row) {
  await manager.transaction(async (manager) => {
    await manager.delete(Offer, [2 * row.id, 2 * row.id + 1])
    await manager.restore(Product, row.id)
    await manager.save(Product, row)
    await manager.save(
      Offer,
      offers.map((price, i) => ({ id: 2 * row.id + i, price, product: { id: row.id } })),
    )
    if (isDeleted) await manager.softDelete(Product, row.id)
  })
}

describeEachDatabase('random combinations of filters, boosts, orders, groups and facets', (database) => {
  useThresholds('tiny')

  test.each([false, true])(
    'give what a plain model gives (index in another database: %s)',
    async (isApart) => {
      const home = isApart ? await database.create() : undefined
      const indexDataSource = home && new DataSource(withSearch({ ...home.options, synchronize: true }))
      const dataSource = await openSearchable(database, SHOP, { indexDataSource })
      try {
        await dataSource.manager.save(Maker, MAKERS)
        await dataSource.manager.save(Label, LABELS)
        const runs = Number(process.env.PROPERTY_RUNS ?? (isApart ? 30 : 80))
        const written = fc.sample(anyRow, { seed: 1, numRuns: 40 + runs, unbiased: true })
        const rows = written.slice(0, 40).map((row, id) => ({ id, ...row }))
        for (const row of rows) await save(dataSource, row)
        const products = searchable(dataSource.getRepository(Product))

        for (const [step, request] of fc
          .sample(anyRequest(isApart), { seed: 2, numRuns: runs, unbiased: true })
          .entries()) {
          const id = (7 * step) % rows.length
          if (step % 3 === 0) await save(dataSource, (rows[id] = { id, ...written[40 + step] }))
          const inShop = products.search(request.text, { blank: 'all' }).where('shop', 'a')
          const plain = request.withDeleted ? inShop.withDeleted() : inShop
          const browsed = rows.filter(
            (row) =>
              row.shop === 'a' &&
              (request.withDeleted || !row.isDeleted) &&
              !(request.text && `${row.name} ${row.text}`.includes('oak')),
          )
          const scores = new Map(
            /^\w/.test(request.text)
              ? (await plain.getHits()).map(({ key, score }) => [key, score])
              : browsed.map((row) => [row.id, 1]),
          )

          let search = request.isDistinct ? plain.distinctBy('family') : plain
          for (const { where } of request.filters) search = search.where(where)
          for (const { apply } of request.boosts) search = apply(search)
          for (const [field, direction] of request.order) search = search.orderBy(field, direction)
          const { multiSelect, limit, page } = request
          const { hits, total } = await search.paginate({ page, perPage: PER_PAGE })
          expect({
            step,
            total,
            hits: hits.map(({ key, score }) => [key, score]),
            facets: await search.getFacets(request.facets, { multiSelect, limit }),
            range: await search.getRangeFacet(request.range, BOUNDS, { multiSelect }),
          }).toEqual({ step, ...modelOf(rows, scores, request) })
        }
      } finally {
        await dataSource.destroy()
        if (indexDataSource?.isInitialized) await indexDataSource.destroy()
        await home?.drop()
      }
    },
  )
})
