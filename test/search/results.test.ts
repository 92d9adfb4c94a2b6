import { Repository } from 'typeorm'
import { searchAll, searchMixin } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { Author, Post, Tag, useBlog } from './blog'

const ids = (entities: { id: number }[]) => entities.map(({ id }) => id)

describeEachDatabase('running a search', (database) => {
  const { dataSource, given } = useBlog(database)
  const foxes = (count: number) => given(...Array<string>(count).fill('fox'), 'hen')

  test('gives entities, keys, hits, one or a count', async () => {
    const posts = await given('a fox and a hen', { title: 'fox' }, 'hen')
    const search = posts.search('fox')

    expect(posts).toBeInstanceOf(Repository)
    expect(await search).toEqual([await posts.findOneBy({ id: 2 }), await posts.findOneBy({ id: 1 })])
    expect(await search.getMany()).toEqual(await search)
    expect(await search.getOne()).toBeInstanceOf(Post)
    expect(await search.skip(1).getOne()).toMatchObject({ id: 1 })
    expect(await search.getKeys()).toEqual([2, 1])
    expect(await search.take(1).getCount()).toBe(2)
    const [best, second] = await search.getHits()
    expect(best).toEqual({ entity: await search.getOne(), key: 2, score: expect.any(Number) })
    expect(best.score).toBeGreaterThan(second.score)
    expect(await posts.search('zebra').getOne()).toBeNull()
  })

  test.each(['', '  \n', '?!', '""'])('%j finds nothing', async (text) => {
    const search = (await given('fox')).search(text)
    expect(await search).toEqual([])
    expect(await search.paginate()).toMatchObject({ items: [], total: 0, lastPage: 1 })
    expect(await search.getFacets(['genre'])).toEqual({ genre: [] })
    expect(await search.getSuggestions(3)).toEqual([])
  })

  test('the mixin extends a repository, also one bound to a transaction', async () => {
    const posts = dataSource().getRepository(Post).extend(searchMixin())
    await dataSource().transaction(async (manager) => {
      await manager.save(Post, { id: 1, title: 'fox' })
      expect(await manager.withRepository(posts).search('fox').getKeys()).toEqual([1])
    })
  })

  test('a builder is immutable', async () => {
    const search = (await foxes(3)).search('fox')
    search.take(1).skip(1).where('rating', 9).orderBy('id', 'DESC')
    expect(await search.getKeys()).toEqual([1, 2, 3])
  })

  test('take and skip slice equal scores in ascending key order', async () => {
    const search = (await foxes(12)).search('fox')
    expect(await search.skip(8).take(3).getKeys()).toEqual([9, 10, 11])
    expect(await search.skip(10).getKeys()).toEqual([11, 12])
    expect(await search.take(0).getKeys()).toEqual([])
  })

  test('paginate gives exact totals on every page', async () => {
    const search = (await foxes(7)).search('fox')
    const pages = []
    for (const page of [1, 2, 3, 4]) pages.push(await search.paginate({ page, perPage: 3 }))

    expect(pages.map(({ items }) => ids(items))).toEqual([[1, 2, 3], [4, 5, 6], [7], []])
    pages.forEach((one, i) => expect(one).toMatchObject({ total: 7, page: i + 1, perPage: 3, lastPage: 3 }))
    expect(pages[1].hits.map(({ entity }) => entity)).toEqual(pages[1].items)
  })

  test('simplePaginate says whether more follow', async () => {
    const search = (await foxes(6)).search('fox')
    expect(await search.simplePaginate({ page: 1, perPage: 3 })).toMatchObject({ hasMore: true, page: 1 })
    const last = await search.simplePaginate({ page: 2, perPage: 3 })
    expect([ids(last.items), last.hasMore]).toEqual([[4, 5, 6], false])
  })

  test('stream gives every entity in order', async () => {
    const search = (await foxes(620)).search('fox')
    const streamed: Post[] = []
    for await (const post of search.stream()) streamed.push(post)
    expect(ids(streamed)).toEqual(Array.from({ length: 620 }, (_, i) => i + 1))
  })

  test('relations change neither order nor total', async () => {
    const author = await dataSource().manager.save(Author, { id: 1, name: 'Ada' })
    const tags = await dataSource().manager.save(
      Tag,
      [1, 2, 3].map((id) => ({ id, name: 'red' })),
    )
    const search = (
      await given({ body: 'fox', tags }, { title: 'fox', author, tags }, 'a big old fox ran')
    ).search('fox')

    const page = await search.relations({ author: true }).relations({ tags: true }).paginate({ perPage: 2 })
    expect([ids(page.items), page.total]).toEqual([await search.take(2).getKeys(), 3])
    expect(page.items[0]).toMatchObject({ author: { name: 'Ada' }, tags: { length: 3 } })
  })

  test('orderBy sorts all matches before relevance, with empty values last', async () => {
    const posts = await given(
      { body: 'fox', rating: 10, views: 1, genre: null },
      { body: 'fox', rating: 9, views: 3, genre: 'b' },
      { title: 'fox', rating: 9, views: 2, genre: 'a' },
      { body: 'fox', rating: -1, views: 4, genre: 'c' },
    )
    const search = posts.search('fox')
    expect(await search.orderBy('rating').getKeys()).toEqual([4, 3, 2, 1])
    expect(await search.orderBy('rating', 'DESC').orderBy('genre', 'DESC').getKeys()).toEqual([1, 2, 3, 4])
    expect(await search.orderBy('views', 'DESC').take(2).getKeys()).toEqual([4, 2])
    expect(await search.orderBy('genre', 'DESC').getKeys()).toEqual([4, 2, 3, 1])
  })

  test('facets count all matches that pass the filters', async () => {
    const posts = await given(
      { body: 'fox', genre: 'tale', rating: 1, featured: true, views: 5 },
      { body: 'fox', genre: 'Tale', rating: 2, views: 5 },
      { body: 'fox foxes', genre: 'tale', rating: 2, views: 6 },
      { body: 'fox', genre: null, rating: 2, views: 5 },
      { body: 'hen', genre: 'poem' },
    )
    const facets = await posts.search('fox').take(1).getFacets(['genre', 'rating', 'featured', 'views'])
    const pairs = Object.values(facets).map((counts) => counts.flatMap(({ value, count }) => [value, count]))
    expect(pairs).toEqual([
      ['tale', 2, 'Tale', 1],
      [2, 3, 1, 1],
      [false, 3, true, 1],
      [5, 3, 6, 1],
    ])
    expect(await posts.search('fox').where('rating', 1).getFacets(['genre'])).toEqual({
      genre: [{ value: 'tale', count: 1 }],
    })
  })

  test('explain gives the score term by term', async () => {
    const posts = await given({ title: 'running fox', body: 'the fox runs' }, 'fox', 'hen')
    const search = posts.search('foxes run zebra', { typos: false })
    const [hit] = await search.getHits()
    const { matches, score, terms } = await search.explain(1)

    expect([matches, score]).toEqual([true, hit.score])
    expect(terms).toMatchObject([
      { word: 'foxes', term: 'fox', documents: 2, hits: { title: 1, body: 1 } },
      { word: 'run', documents: 1, hits: { title: 1, body: 1 } },
    ])
    expect(terms[0].score + terms[1].score).toBeCloseTo(score, 9)
    expect(await search.explain(3)).toMatchObject({ matches: false, score: 0, terms: [] })
  })

  test.each(['bm25', 'classic'] as const)(
    'explain shows no word of rows outside the filters (%s)',
    async (ranking) => {
      const posts = await given(
        { body: 'section', editor: 'me', genre: 'a' },
        { body: 'secretword', editor: 'you', genre: 'b' },
      )
      for (const filter of [{ editor: 'me' }, { genre: 'a' }]) {
        for (const text of ['sec', 'section secretwort', 'secr']) {
          const search = posts.search(text, { ranking }).where(filter)
          expect(JSON.stringify([await search.explain(1), await search.explain(2)])).not.toContain(
            'secretword',
          )
        }
        const search = posts.search('sec', { ranking }).where(filter)
        expect((await search.explain(1)).score).toBe((await search.getHits())[0].score)
      }
    },
  )

  test('searchAll ranks across entities', async () => {
    await given('a story of a fox in a wood', { title: 'fox' }, 'hen')
    await dataSource().manager.save(Author, [
      { id: 1, name: 'Fox' },
      { id: 2, name: 'Hen' },
    ])
    const search = searchAll(dataSource(), [Post, Author], 'fox')

    const hits = await search.getHits()
    expect(hits.map(({ entity, key }) => [entity.constructor, key])).toEqual([
      [Post, 2],
      [Author, 1],
      [Post, 1],
    ])
    expect(await search.paginate({ page: 2, perPage: 2 })).toMatchObject({ total: 3, items: [{ id: 1 }] })
  })
})
