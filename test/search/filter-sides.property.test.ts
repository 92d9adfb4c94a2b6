import fc from 'fast-check'
import { In, IsNull, MoreThan, Not, type SelectQueryBuilder } from 'typeorm'
import { searchable, type SearchBuilder } from '../../src'
import { withCte } from '../../src/cte'
import { Label, Product, SHOP } from '../storefront/shop'
import { describeEachDatabase } from '../support/each-database'
import { searchError, useSearchable } from '../support/search-source'
import { statementsOf } from '../support/statements'
import { useThresholds } from '../support/thresholds'
import { drivenBy, EACH_SIDE } from './filter-sides'

const LABELS = [0, 1, 2].map((id) => ({ id, name: `l${id}` }))
const words = fc.array(fc.constantFrom('red', 'oak', 'oats', 'desk', 'lamp'), { minLength: 1, maxLength: 3 })
const anyText = words.map((some) => some.join(' '))
const ROWS = fc
  .sample(
    fc.record({
      text: anyText,
      shop: fc.constantFrom('a', 'a', 'a', 'b'),
      price: fc.nat(5),
      family: fc.nat(30),
      stock: fc.nat(20),
      labels: fc.subarray(LABELS),
    }),
    { seed: 1, numRuns: 260, unbiased: true },
  )
  .map((row, id) => ({ id, ...row }))
type Row = (typeof ROWS)[number]
type Search = SearchBuilder<Product>
type Builder = SelectQueryBuilder<Product>

const labelled = (builder: Builder, label: number) =>
  builder.innerJoin(`${builder.alias}.labels`, 'label', 'label.id >= :label', { label })
const hasLabel = (row: Row, label: number) => row.labels.some(({ id }) => id >= label)
const EVEN = ROWS.map(({ id }) => 2 * id)

const FILTERS: Record<string, [(search: Search) => Search, (row: Row) => boolean]> = {
  narrow: [(search) => search.where('stock', 3), ({ stock }) => stock === 3],
  broad: [(search) => search.where('stock', MoreThan(2)), ({ stock }) => stock > 2],
  nothing: [(search) => search.where('stock', 99), () => false],
  standalone: [(search) => search.where('price', MoreThan(1)), ({ price }) => price > 1],
  keys: [(search) => search.where('id', In(EVEN)), ({ id }) => id % 2 === 0],
  otherKeys: [(search) => search.where('id', Not(In([1, 2, 3]))), ({ id }) => id === 0 || id > 3],
  laterKeys: [(search) => search.where('id', MoreThan(240)), ({ id }) => id > 240],
  join: [(search) => search.query((builder) => labelled(builder, 1)), (row) => hasLabel(row, 1)],
  choice: [
    (search) => search.where([{ price: 0 }, { id: In([5, 6, 7]) }, { stock: 4, price: MoreThan(2) }]),
    ({ id, price, stock }) => price === 0 || [5, 6, 7].includes(id) || (stock === 4 && price > 2),
  ],
}

describeEachDatabase('whichever side drives', (database) => {
  useThresholds('usual', { segmentDocuments: 100 })
  const dataSource = useSearchable(database, SHOP)
  const products = () => searchable(dataSource().getRepository(Product))
  const inShop = (text: string, options = {}) => products().search(text, options).where('shop', 'a')
  const idsOf = (rows: { id: number }[]) => rows.map(({ id }) => id)
  const parameters = { seed: 4, numRuns: Number(process.env.PROPERTY_RUNS ?? 20) }

  beforeAll(async () => {
    await dataSource().manager.save(Label, LABELS)
    await products().save(structuredClone(ROWS))
    // Some documents are then pending, and have a dead copy in a segment.
    await products().reindex()
    for (const id of [0, 2, 250]) await products().update(id, { text: ROWS[id].text })
  })

  test('a search gives those of its unfiltered hits that a model keeps', async () => {
    const anyCase = fc.record({
      side: fc.constantFrom(...EACH_SIDE),
      text: anyText,
      names: fc.subarray(Object.keys(FILTERS), { minLength: 1, maxLength: 2 }),
      order: fc.constantFrom(undefined, 'price' as const, 'stock' as const),
      isDistinct: fc.boolean(),
    })
    const property = fc.asyncProperty(anyCase, async ({ side, text, names, order, isDistinct }) => {
      const plain = order ? inShop(text).orderBy(order) : inShop(text)
      const passing = (await plain.getHits()).filter(({ entity }) =>
        names.every((name) => FILTERS[name][1](ROWS[entity.id])),
      )
      const groupOf = ({ entity }: (typeof passing)[number]) => (isDistinct ? entity.family : entity.id)
      const ranked = passing.filter(
        (hit, i) => passing.findIndex((one) => groupOf(one) === groupOf(hit)) === i,
      )
      const countAt = (price: unknown) =>
        new Set(passing.filter(({ entity }) => entity.price === price).map(groupOf)).size
      const search = names.reduce(
        (one, name) => FILTERS[name][0](one),
        isDistinct ? plain.distinctBy('family') : plain,
      )
      const scoresOf = (hits: typeof passing) => hits.map(({ key, score }) => [key, score])

      await drivenBy(side, async () => {
        const { hits, total } = await search.paginate({ page: 2, perPage: 2 })
        expect([scoresOf(hits), total]).toEqual([scoresOf(ranked.slice(2, 4)), ranked.length])
        expect(scoresOf(await search.take(3).getHits())).toEqual(scoresOf(ranked.slice(0, 3)))
        expect(await search.getCount()).toBe(ranked.length)
        const prices = [...new Set(passing.map(({ entity }) => entity.price))]
        expect(
          new Map((await search.getFacets(['price'])).price.map(({ value, count }) => [value, count])),
        ).toEqual(new Map(prices.map((price) => [price, countAt(price)])))
      })
    })
    await fc.assert(property, parameters)
  })

  // It counts words among the documents that pass the standalone filters, and no others may take part in that.
  test.each(EACH_SIDE)('classic scores do not depend on a filter in SQL: %s', (side) =>
    drivenBy(side, async () => {
      const search = inShop('oak desk', { ranking: 'classic' }).where('family', Not(IsNull()))
      const scores = new Map((await search.getHits()).map(({ key, score }) => [key, score]))
      const { hits } = await search.query((builder) => labelled(builder, 2)).paginate()
      expect(hits.length).toBeGreaterThan(0)
      expect(hits.map(({ score }) => score)).toEqual(hits.map(({ key }) => scores.get(key)))
      const applied = await search.applyTo(labelled(products().createQueryBuilder('p'), 2))
      expect((await applied.select('search_hit.score', 'score').getRawOne()).score).toBeCloseTo(
        hits[0].score,
        8,
      )
    }),
  )

  test.each(EACH_SIDE)('suggestions, the best match and facets obey the filters: %s', (side) =>
    drivenBy(side, async () => {
      const { id } = ROWS.findLast(({ text, shop }) => text === 'oats' && shop === 'a')!
      const only = (search: Search) =>
        search.query((builder) => builder.where(`${builder.alias}.id = :id`, { id }))
      expect(await only(inShop('oa')).getSuggestions()).toEqual(['oats'])
      expect(await only(inShop('oats desk', { match: 'best' })).getKeys()).toEqual([id])
      const both = ROWS.findLast(
        ({ text, shop }) => /oats/.test(text) && /desk/.test(text) && shop === 'a',
      )!.id
      expect(
        await inShop('oats desk', { match: 'best' })
          .where('id', In([id, both]))
          .getKeys(),
      ).toEqual([both])
      const ticked = inShop('oats').where('id', id)
      expect((await ticked.getFacets(['id'])).id).toEqual([{ value: id, count: 1 }])
      expect((await ticked.getFacets(['id'], { multiSelect: true })).id).toHaveLength(
        await inShop('oats').getCount(),
      )
    }),
  )

  test.each(EACH_SIDE)('a recursive expression narrows a search: %s', (side) =>
    drivenBy(side, async () => {
      const steps = 'SELECT 0 AS n UNION ALL SELECT n + 7 FROM step WHERE n < 200'
      const search = inShop('oak').query((builder) =>
        withCte(builder)
          .withRecursiveExpression('step', steps)
          .innerJoin('step', 'step', `step.n = ${builder.alias}.id`),
      )
      const all = (await inShop('oak').getKeys()) as number[]
      expect(await search.getKeys()).toEqual(all.filter((id) => id % 7 === 0 && id < 207))
    }),
  )

  test('applyTo selects those of the hits that the builder selects when it runs', async () => {
    const anyCase = fc.record({
      side: fc.constantFrom(...EACH_SIDE),
      text: anyText,
      label: fc.nat(3),
      slice: fc.constantFrom('none', 'none', 'skip', 'take', 'groups'),
      later: fc.constantFrom('nothing', 'andWhere', 'orWhere', 'where'),
    })
    const property = fc.asyncProperty(anyCase, async ({ side, text, label, slice, later }) => {
      const all = inShop(text)
      const search = { none: all, skip: all.skip(9), take: all.take(30), groups: all.distinctBy('family') }[
        slice
      ]
      const passes = ({ stock, price }: Row) =>
        ({
          nothing: stock < 9,
          andWhere: stock < 9 && price < 3,
          orWhere: stock < 9 || price < 3,
          where: price < 3,
        })[later]
      const expected = (await search.getHits()).filter(
        ({ entity: { id } }) => hasLabel(ROWS[id], label) && passes(ROWS[id]),
      )
      const list = labelled(products().createQueryBuilder('p'), label).where('p.stock < 9')
      const applied = await drivenBy(side, () => search.applyTo(list))
      if (later !== 'nothing') applied[later]('p.price < 3')
      const [page, total] = await applied.clone().skip(1).take(5).getManyAndCount()
      expect([idsOf(page), total]).toEqual([expected.slice(1, 6).map(({ key }) => key), expected.length])
      const best = await applied.select('search_hit.score', 'score').getRawOne()
      expect(best?.score ?? 0).toBeCloseTo(expected.at(0)?.score ?? 0, 8)
    })
    await fc.assert(property, parameters)
  })

  test('applyTo takes joins that it cannot run yet, and keeps the parameters of those that it can', () =>
    drivenBy('the filter', async () => {
      const expected = ((await inShop('oak').getKeys()) as number[]).filter((id) => hasLabel(ROWS[id], 2))
      const list = (condition: string) =>
        products().createQueryBuilder('p').innerJoin('p.labels', 'label', condition)
      const unbound = await inShop('oak').applyTo(list('label.id >= :label'))
      expect(idsOf(await unbound.setParameter('label', 2).getMany())).toEqual(expected)
      const bound = await inShop('oak').applyTo(labelled(products().createQueryBuilder('p'), 2))
      expect(idsOf(await bound.clone().setParameter('label', 2).getMany())).toEqual(expected)
      expect(() => bound.clone().setParameter('label', 0)).toThrow(searchError('INVALID_ARGUMENT', ':label'))
    }))

  test("applyTo reads the joins in the builder's transaction", () =>
    drivenBy('the filter', async () => {
      const [id] = (await inShop('oak').getKeys()) as number[]
      const undo = new Error('undo')
      const work = dataSource().transaction(async (manager) => {
        await manager.insert(Label, { id: 9, name: 'new' })
        await manager.createQueryBuilder().relation(Product, 'labels').of(id).add(9)
        const applied = await inShop('oak').applyTo(labelled(manager.createQueryBuilder(Product, 'p'), 9))
        expect(idsOf(await applied.getMany())).toEqual([id])
        throw undo
      })
      await expect(work).rejects.toBe(undo)
    }))

  test('the filter sends its keys, or the matches go to the table, but not both', async () => {
    const page = () =>
      inShop('oak')
        .query((builder) => labelled(builder, 2))
        .paginate({ perPage: 2 })
    const lookups = async (side: (typeof EACH_SIDE)[number]) =>
      (await drivenBy(side, () => statementsOf(dataSource(), page))).filter((text) =>
        text.includes('search_candidate'),
      ).length
    expect([await lookups('the matches'), await lookups('the filter')]).toEqual([1, 0])

    const sent = async (side: (typeof EACH_SIDE)[number]) => {
      const applied = await drivenBy(side, () =>
        inShop('oak').applyTo(labelled(products().createQueryBuilder('p'), 2)),
      )
      return JSON.stringify(applied.getParameters()).length
    }
    expect(await sent('the filter')).toBeLessThan(0.8 * (await sent('the matches')))
  })
})
