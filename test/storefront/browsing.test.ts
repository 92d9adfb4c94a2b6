import { EntitySchema } from 'typeorm'
import { defineSearchable, searchable, searchAll } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { noteEntity, notesOf, searchError, useSearchable } from '../support/search-source'
import { Label, Maker, Offer, useShop } from './shop'

const DAY = 86_400_000

describeEachDatabase('a storefront', (database) => {
  const { dataSource, products, given, search } = useShop(database)

  test('blank text finds all of its scope only on request', async () => {
    await given({ text: 'oak' }, { text: 'elm' }, {}, { shop: 'b' }, { deletedAt: new Date() })
    expect(await products().search(' ').where('shop', 'a').getKeys()).toEqual([])
    expect([
      await search(' ').getKeys(),
      await search('-oak').getKeys(),
      await search('pine').getKeys(),
    ]).toEqual([[1, 2, 3], [2, 3], []])
    expect([await search().onlyDeleted().getKeys(), await search().getSuggestions()]).toEqual([[5], []])
    const everywhere = products().search('', { blank: 'all', ranking: 'classic' }).acrossScopes()
    expect(await everywhere.getKeys()).toEqual([1, 2, 3, 4])
    expect((await search().highlight().getHits())[0]).toMatchObject({ score: 1, highlights: { text: 'oak' } })
  })

  test('recency counts from now, and explain shows each factor', async () => {
    await given(
      { text: 'oak', addedAt: new Date(Date.now() - 10 * DAY), price: 9 },
      { text: 'oak', addedAt: new Date() },
    )
    const boosted = search('oak').boost('addedAt', { halfLife: 10 * DAY })
    expect(await boosted.getKeys()).toEqual([2, 1])
    const { score, terms, boosts } = await boosted.boost('price').explain(1)
    expect(boosts).toMatchObject([
      { field: 'addedAt', factor: expect.closeTo(1.5, 3) },
      { field: 'price', values: [9], factor: expect.closeTo(1 + Math.log(10), 9) },
    ])
    expect(score).toBeCloseTo(terms[0].score * boosts[0].factor * boosts[1].factor, 8)
  })

  test('a range of dates', async () => {
    const [january, february, march] = [0, 1, 2].map((month) => new Date(Date.UTC(2024, month)))
    await given({ addedAt: january }, { addedAt: february }, { addedAt: march }, {})
    expect(await search().getRangeFacet('addedAt', [february])).toEqual({
      min: january,
      max: march,
      buckets: [
        { from: null, to: february, count: 1 },
        { from: february, to: null, count: 2 },
      ],
    })
    expect(await search('none').getRangeFacet('price', [])).toEqual({
      min: null,
      max: null,
      buckets: [{ from: null, to: null, count: 0 }],
    })
  })

  test('multiSelect never leaves out a scope', async () => {
    await given({ shop: 'a' }, { shop: 'b' }, { shop: 'c' })
    const facets = (builder: ReturnType<typeof search>) => builder.getFacets(['shop'], { multiSelect: true })
    expect(await facets(search())).toEqual({ shop: [{ value: 'a', count: 1 }] })
    const either = products()
      .search('', { blank: 'all' })
      .where([{ shop: 'a' }, { shop: 'b' }])
    expect((await facets(either)).shop.map(({ value }) => value)).toEqual(['a', 'b'])
  })

  test('values of relations are kept in step', async () => {
    const { manager } = dataSource()
    const [maker, label] = [
      await manager.save(Maker, { id: 1, name: 'm', country: 'DE' }),
      await manager.save(Label, { id: 1, name: 'eco' }),
    ]
    await given({ maker, labels: [label] }, {})
    await manager.insert(Offer, { id: 1, price: 5, product: { id: 2 } })
    await manager.update(Maker, 1, { country: 'FR' })
    await manager.update(Label, 1, { name: 'bio' })
    await manager.update(Offer, 1, { price: 7 })
    expect(await search().getFacets(['maker.country', 'labels.name', 'offers.price'])).toEqual({
      'maker.country': [{ value: 'FR', count: 1 }],
      'labels.name': [{ value: 'bio', count: 1 }],
      'offers.price': [{ value: 7, count: 1 }],
    })
    await manager.delete(Offer, 1)
    expect(await search().where('offers.price', null).getKeys()).toEqual([1, 2])
  })

  test.each<[string, (any: any) => PromiseLike<unknown>, Parameters<typeof searchError>]>([
    ['a boost on text', (one) => one.boost('brand'), ['INVALID_ARGUMENT', 'equals']],
    [
      'a boost on a list of texts',
      (one) => one.boost('labels.name', { halfLife: 1 }),
      ['INVALID_ARGUMENT', 'numbers or dates'],
    ],
    ['a boost on a column', (one) => one.boost('stock'), ['UNKNOWN_FIELD', '@StandaloneField()']],
    ['a boost on dates alone', (one) => one.boost('addedAt'), ['INVALID_ARGUMENT', 'halfLife']],
    ['no half-life', (one) => one.boost('price', { halfLife: 0 }), ['INVALID_ARGUMENT', 'above 0']],
    [
      'an invalid origin',
      (one) => one.boost('addedAt', { halfLife: 1, origin: new Date(NaN) }),
      ['INVALID_ARGUMENT', 'origin'],
    ],
    ['a negative weight', (one) => one.boost('price', { weight: -0.1 }), ['INVALID_ARGUMENT', 'from 0']],
    ['a weight as text', (one) => one.boost('price', { weight: '2' }), ['INVALID_ARGUMENT', 'weight']],
    [
      'two kinds of boost',
      (one) => one.boost('price', { equals: 1, halfLife: 1 }),
      ['INVALID_ARGUMENT', 'halfLife'],
    ],
    [
      'equals without a value',
      (one) => one.boost('brand', { equals: undefined }),
      ['INVALID_FILTER', 'undefined'],
    ],
    [
      'unsorted bounds',
      (one) => one.getRangeFacet('price', [2, 1]),
      ['INVALID_ARGUMENT', 'above the one before'],
    ],
    ['an empty bound', (one) => one.getRangeFacet('price', [null]), ['INVALID_ARGUMENT', 'finite']],
    [
      'a date as a bound of numbers',
      (one) => one.getRangeFacet('price', [new Date()]),
      ['INVALID_ARGUMENT', 'finite numbers,'],
    ],
    [
      'a relation that is only true',
      (one) => one.where({ maker: true }),
      ['INVALID_FILTER', 'Not(IsNull())'],
    ],
    ['no bounds', (one) => one.getRangeFacet('price'), ['INVALID_ARGUMENT', 'array']],
    ['a range of text', (one) => one.getRangeFacet('brand', []), ['INVALID_ARGUMENT', 'numbers or dates']],
    ['a negative limit', (one) => one.getFacets(['brand'], { limit: -1 }), ['INVALID_ARGUMENT', 'limit']],
    [
      'a misspelt option',
      (one) => one.getFacets(['brand'], { multiselect: true }),
      ['INVALID_ARGUMENT', 'multiSelect'],
    ],
    ['groups by a column', (one) => one.distinctBy('stock'), ['UNKNOWN_FIELD', 'family']],
    ['groups by nothing', (one) => one.distinctBy(), ['UNKNOWN_FIELD', 'family']],
    ['a list of values for filters', (one) => one.where(['brand']), ['INVALID_FILTER', 'object']],
  ])('%s is refused, also where nothing matches', async (_, call, expected) => {
    await expect(call(search('none'))).rejects.toEqual(searchError(...expected))
  })
})

describeEachDatabase('browsing other kinds of index', (database) => {
  const Note = noteEntity(database)
  const [Book, Film] = ['book', 'film'].map((name) => {
    const columns = {
      id: { type: Number, primary: true },
      title: { type: String },
      data: { type: 'simple-json' as const },
    }
    const entity = new EntitySchema<any>({ name, columns })
    defineSearchable(entity, {
      language: 'swedish',
      fields: ['title'],
      standalone: { data: { paths: ['price'] } },
    })
    return entity
  })
  const dataSource = useSearchable(database, [Note, Book, Film])

  test('one without standalone fields', async () => {
    const notes = searchable(dataSource().getRepository(Note))
    await notes.insert(notesOf(['oak', '', 'elm']))
    await notes.delete(3)
    expect(await notes.search('', { blank: 'all' }).getKeys()).toEqual([1, 2])
  })

  test('several at once, with numbers as text within JSON', async () => {
    const { manager } = dataSource()
    await manager.insert(Book, [
      { id: 1, title: 'åka', data: { price: '9.50' } },
      { id: 2, title: 'zon', data: { price: '10.25' } },
    ])
    await manager.insert(Film, { id: 3, title: 'ek', data: { price: 30 } })
    const all = searchAll(dataSource(), [Book, Film], '', { blank: 'all' })
    expect(await all.boost('data.price').getKeys()).toEqual([3, 2, 1])
    expect(await all.getRangeFacet('data.price', [10])).toMatchObject({
      min: 9.5,
      max: 30,
      buckets: [{ count: 1 }, { count: 2 }],
    })
    const books = searchable(dataSource().getRepository(Book)).search('', { blank: 'all' })
    expect([await books.orderBy('data.price').getKeys(), await books.orderBy('title').getKeys()]).toEqual([
      [1, 2],
      [2, 1],
    ])
  })
})
