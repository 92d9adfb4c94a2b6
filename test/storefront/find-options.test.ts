import { In, IsNull, LessThan, Like, MoreThan, MssqlParameter, Not, type FindOptionsWhere } from 'typeorm'
import { describeEachDatabase } from '../support/each-database'
import { searchError } from '../support/search-source'
import { Label, Maker, Offer, useShop, type Product } from './shop'

describeEachDatabase('what an application has for find()', (database) => {
  const { dataSource, products, given, search } = useShop(database)

  beforeEach(async () => {
    const { manager } = dataSource()
    const makers = await manager.save(
      Maker,
      ['DE', 'FR', null].map((country, i) => ({ id: i + 1, name: `m${i + 1}`, country })),
    )
    const [eco, sale] = await manager.save(Label, [
      { id: 1, name: 'eco', isHidden: true },
      { id: 2, name: 'sale' },
    ])
    await given(
      { text: 'old oak', brand: 'x', stock: 1, maker: makers[0], labels: [eco] },
      { text: 'oak', brand: 'y', stock: 1, maker: makers[1], labels: [eco, sale] },
      { text: 'oak', brand: 'y', stock: 2, maker: makers[2], labels: [sale] },
      { text: 'oak elm' },
    )
    await manager.insert(
      Offer,
      [
        [1, 5],
        [1, 50],
        [2, 20],
      ].map(([id, price], i) => ({ id: i, price, product: { id } })),
    )
  })

  test.each<FindOptionsWhere<Product> | FindOptionsWhere<Product>[]>(
    [
      { maker: { country: 'DE' } },
      { maker: { country: IsNull() } },
      { maker: { country: Like('F%') } },
      { maker: { country: Not('DE'), name: 'm2' } },
      { maker: [{ country: 'DE' }, { name: 'm3' }] },
      { maker: { id: In([1, 3]) } },
      { labels: { name: 'eco' } },
      { labels: { name: Not('eco') } },
      { labels: { name: 'sale', isHidden: true } },
      { offers: { price: LessThan(10) }, brand: 'x' },
      [{ brand: 'x' }, { stock: MoreThan(1) }],
      [{ brand: 'y', labels: { name: 'eco' } }, { maker: { name: 'm1' } }],
      [{ brand: IsNull() }, { maker: { country: 'FR' } }],
      [{ brand: 'x' }],
      [],
    ].map((where) => [where] as any),
  )('where(%j) keeps the same rows', async (where) => {
    const expected = (await products().find({ where, order: { id: 'ASC' } })).map(({ id }) => id)
    expect((await search('oak').where(where).getKeys()).sort()).toEqual(expected)
  })

  test('an operator keeps its meaning once find() on SQL Server has wrapped its values', async () => {
    const wrapped = (value: number): any => new MssqlParameter(value, 'int')
    const keysOf = (price: any) => search('oak').where({ offers: { price } }).getKeys()
    expect(await keysOf(LessThan(wrapped(10)))).toEqual([1])
    expect(await keysOf(In([wrapped(20), wrapped(21)]))).toEqual([2])
    const boosted = search('oak').boost('offers.price', { equals: MoreThan(wrapped(30)), weight: 50 })
    expect(await boosted.take(1).getKeys()).toEqual([1])
  })

  test('a choice names a scope only if each branch does', async () => {
    const oaks = products().search('oak')
    expect(await oaks.where([{ shop: 'a', brand: 'x' }, { shop: 'b' }]).getKeys()).toEqual([1])
    await expect(oaks.where([{ shop: 'a' }, { brand: 'x' }]).getKeys()).rejects.toEqual(
      searchError('SCOPE_REQUIRED'),
    )
  })

  test('an order in query() comes after orderBy, and before relevance', async () => {
    const byStock = search('oak').query((builder) => builder.orderBy(`${builder.alias}.stock`, 'DESC'))
    expect(await byStock.getKeys()).toEqual([3, 2, 1, 4])
    expect((await byStock.paginate({ page: 2, perPage: 2 })).items.map(({ id }) => id)).toEqual([1, 4])
    expect(await byStock.orderBy('brand').getKeys()).toEqual([1, 3, 2, 4])
    expect(await byStock.orderBy('id', 'desc').getKeys()).toEqual([4, 3, 2, 1])
  })

  test('an order in query() may use a join or a selection', async () => {
    const byOffer = (direction: 'ASC' | 'DESC') =>
      search('oak').query((builder) =>
        builder.innerJoin(`${builder.alias}.offers`, 'offer').orderBy('offer.price', direction),
      )
    expect([await byOffer('ASC').getKeys(), await byOffer('DESC').take(1).getKeys()]).toEqual([[1, 2], [1]])
    const bySelection = search('oak').query((builder) =>
      builder.addSelect(`${builder.alias}.stock * -1`, 'lack').orderBy('lack'),
    )
    expect((await bySelection).map(({ id }) => id)).toEqual([3, 2, 1, 4])
  })
})
