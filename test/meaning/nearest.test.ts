import { EntitySchema, LessThan } from 'typeorm'
import { defineSearchable, searchable, searchAll, type NearestOptions, type SearchOptions } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP, noteEntity, searchError, useSearchable } from '../support/search-source'
import { Article, at } from './articles'

const Memo = new EntitySchema<{ id: number; tenant: number; text: string; embedding: number[] }>({
  name: 'memo',
  columns: {
    id: { type: Number, primary: true },
    tenant: { type: Number },
    text: { type: String, default: '' },
    embedding: { type: 'simple-json', select: false },
  },
})
defineSearchable(Memo, {
  fields: ['text'],
  standalone: { tenant: { scope: true } },
  vectors: { embedding: { dimensions: 3 } },
})

describeEachDatabase('a search by meaning', (database) => {
  const Note = noteEntity(database)
  const dataSource = useSearchable(database, [Article, Memo, Note])
  const articles = () => searchable(dataSource().getRepository(Article))
  const memos = () => searchable(dataSource().getRepository(Memo))
  const near = (text: string, options?: NearestOptions, searchOptions?: SearchOptions<'title'>) =>
    articles().search(text, searchOptions).nearest('embedding', at(0), options)
  /** Each row is its body, its angle, and anything else. */
  const given = (...rows: [string, number | null, Partial<Article>?][]) =>
    articles().insert(
      rows.map(([body, degrees, rest], i) => ({
        id: i + 1,
        body,
        embedding: degrees === null ? null : at(degrees),
        ...rest,
      })),
    )
  beforeEach(async () => {
    for (const entity of [Article, Memo])
      await dataSource().createQueryBuilder().delete().from(entity).execute()
  })

  test('ranks by cosine alone with blank text, whatever the lengths', async () => {
    await given(['a', 60], ['b', 180], ['c', null], ['d', 0, { embedding: [1e-30, 0, 0] }], ['e', 90])
    const hits = await near('').getHits()

    expect(hits.map(({ key }) => key)).toEqual([4, 1, 5, 2])
    expect(hits.map(({ similarity }) => similarity)).toEqual([1, expect.closeTo(0.5, 2), 0, -1])
    expect(await near('', { weight: 0 }).getKeys()).toEqual([4, 1, 5, 2])
    expect(await near('', { candidates: 2 }).getKeys()).toEqual([4, 1])
    expect(await near('', { minSimilarity: 0 }).paginate()).toMatchObject({ total: 3 })
    expect(await near('', {}, { blank: 'all' }).getKeys()).toEqual([4, 1, 5, 2, 3])
  })

  test('joins words and meaning by weight, and finds a row without a vector by its words', async () => {
    await given(
      ['old sofa sofa', 90],
      ['couch', 0],
      ['old big sofa', 20],
      ['old brown big sofa', null],
      ['fish', 80],
    )

    expect(await near('sofa').getKeys()).toEqual([3, 1, 2, 4, 5])
    expect(await near('sofa', { weight: 0 }).getKeys()).toEqual([1, 3, 4, 2, 5])
    expect(await near('sofa', { weight: 1 }).getKeys()).toEqual([2, 3, 5, 1, 4])
    expect(await near('zzzzqq').getKeys()).toEqual([2, 3, 5, 1])
    const hits = await near('sofa', { minSimilarity: 0.99 })
      .highlight({ fields: ['body'] })
      .getHits()
    expect(Object.fromEntries(hits.map((hit) => [hit.highlights!.body, hit.similarity]))).toEqual({
      'old big <mark>sofa</mark>': expect.closeTo(0.94, 2),
      'old <mark>sofa</mark> <mark>sofa</mark>': 0,
      couch: 1,
      'old brown big <mark>sofa</mark>': undefined,
    })
  })

  test.each(['Red wine', 'wine', 'The Art of Making Good Red Wine'])(
    'puts the title "%s" first',
    async (title) => {
      await given(
        [`${title} and ${title} too`, 0, { title: `All about ${title}` }],
        ['', 170, { title }],
        ['x', 5],
      )
      expect(await near(title, { weight: 0.9 }).getKeys()).toEqual([2, 1, 3])
    },
  )

  test.each<[string, SearchOptions<'title'>, number[]]>([
    ['wine', {}, [1, 2, 3, 4]],
    ['-red', {}, [2, 4]],
    ['wine -red', {}, [2, 4]],
    ['wine NOT red', {}, [2, 4]],
    ['grape wine NOT red', {}, [2, 4]],
    ['wine -(red OR white)', {}, [4]],
    ['+red wine', {}, [1, 3]],
    ['+unheardof wine', { typos: false }, []],
    ['"red wine"', {}, [1]],
    ['red AND wine', {}, [1]],
    ['red AND wine OR white AND wine', {}, [1, 2]],
    ['red AND wine OR white', {}, [1, 2, 3, 4]],
    ['red wine', { match: 'all' }, [1]],
    ['red wine', { match: 'best' }, [1, 2, 3, 4]],
    ['+red wine', { match: 'best' }, [1, 3]],
  ])('keeps to what %s %j demands', async (text, options, keys) => {
    await given(['red wine', 30], ['white wine', 20], ['red paint', 10], ['merlot', 0])
    expect((await near(text, {}, options).getKeys()).sort()).toEqual(keys)
    expect(await near(text, {}, options).getCount()).toBe(keys.length)
  })

  test('filters before it chooses the nearest, and its counts agree', async () => {
    const rest = (i: number) => ({ genre: i % 50 === 49 ? 'rare' : 'news', owner: i % 100, likes: i % 3 })
    await given(...Array.from({ length: 300 }, (_, i) => [i === 298 ? 'fox' : 'hen', i / 2, rest(i)] as any))
    const few = near('fox', { candidates: 3 })

    expect(await few.where('genre', 'rare').getKeys()).toEqual([50, 100, 150])
    expect(await few.where('owner', 70).getKeys()).toEqual([71, 171, 271])
    const mine = few.query((builder) => builder.andWhere(`${builder.alias}.owner > 97`))
    const page = await mine.paginate({ perPage: 3 })
    expect([page.total, await mine.getCount(), page.hits]).toEqual([4, 4, await mine.take(3).getHits()])
    expect(await mine.getFacets(['genre', 'owner'])).toEqual({
      genre: [
        { value: 'news', count: 3 },
        { value: 'rare', count: 1 },
      ],
      owner: [
        { value: 98, count: 3 },
        { value: 99, count: 1 },
      ],
    })
    expect((await mine.getRangeFacet('likes', [1])).buckets.map(({ count }) => count)).toEqual([2, 2])
    expect(await mine.distinctBy('genre').paginate()).toMatchObject({ total: 2, hits: { length: 2 } })
    expect(await mine.orderBy('id', 'DESC').getKeys()).toEqual([299, 199, 100, 99])
    expect(
      await few.where('genre', 'rare').getFacets(['genre', 'likes'], { multiSelect: true }),
    ).toMatchObject({
      genre: [{ value: 'news', count: 4 }],
      likes: { length: 3 },
    })
    const joined = await mine.applyTo(
      articles()
        .createQueryBuilder('a')
        .where({ id: LessThan(200) }),
    )
    expect((await joined.getMany()).map(({ id }) => id)).toEqual([99, 100, 199])
  })

  test('explains both parts, and boosts their sum', async () => {
    await given(['a red fox', 40, { likes: 999 }], ['vixen', 0], ['fox', null, { title: 'fox' }], ['hen', 90])
    const search = near('fox').boost('likes')

    for (const { key, score, similarity } of await search.getHits()) {
      const { fusion, boosts, ...explanation } = await search.explain(key)
      expect([explanation.score, fusion!.similarity]).toEqual([score, similarity])
      expect((fusion!.words + fusion!.meaning + fusion!.wholeField) * boosts[0].factor).toBeCloseTo(score, 9)
    }
    expect(await search.explain(2)).toMatchObject({
      terms: [],
      fusion: { words: 0, meaning: 0.5, wholeField: 0 },
    })
    expect((await search.explain(3)).fusion).toEqual({ words: 0.5, meaning: 0, wholeField: 1 })
    expect((await search.getKeys())[0]).toBe(1)
    expect(await search.where('owner', 1).explain(2)).toEqual({
      matches: false,
      score: 0,
      terms: [],
      boosts: [],
    })
  })

  test('similar() goes by the vector where there is one', async () => {
    await given(['red fox', 0], ['red fox', 90], ['vixen', 10], ['red fox', null], ['hen', 50])
    expect(await articles().similar(1).getKeys()).toEqual([3, 5, 2, 4])
    expect(await articles().similar(4).getKeys()).toEqual([1, 2])
    expect(await articles().similar(1).nearest('embedding', at(50), { weight: 1 }).take(1).getKeys()).toEqual(
      [5],
    )
  })

  test('follows every kind of write, also inside a transaction', async () => {
    await given(['a', 10], ['b', 20], ['c', 30], ['d', null], ['e', 50], ['f', 60])
    await articles().reindex()
    await articles().save({ id: 4, embedding: at(0) })
    await articles().update(1, { embedding: null })
    await articles().softDelete(2)
    await dataSource().query("UPDATE article SET embedding = '[1,0.1,0]' WHERE id = 5")
    await articles().delete(6)

    expect([await near('').getKeys(), await near('').onlyDeleted().getKeys()]).toEqual([[4, 5, 3], [2]])
    const inside = dataSource().transaction(async (manager) => {
      await manager.update(Article, 4, { embedding: at(99) })
      throw await searchable(manager.getRepository(Article)).search('').nearest('embedding', at(0)).getKeys()
    })
    await expect(inside).rejects.toEqual([5, 3, 4])
    expect([await near('').getKeys(), await articles().verifyIndex()]).toEqual([[4, 5, 3], IN_STEP])
  })

  test('keeps to a scope, and ranks several entities together', async () => {
    await given(['fox', 30], ['hen', 70])
    await memos().insert(
      [5, 50, 0].map((degrees, i) => ({ id: i + 1, tenant: i >> 1, embedding: at(degrees) })),
    )
    await dataSource().getRepository(Note).save({ id: 1, text: 'a fox' })
    const own = memos().search('').where('tenant', 0).nearest('embedding', at(0))
    const pairsOf = (hits: { source: number; key: unknown }[]) =>
      hits.map(({ source, key }) => `${source}:${key}`)

    expect([await own.getKeys(), await memos().similar(2).getKeys()]).toEqual([[1, 2], [1]])
    expect((await own.getHits())[0].entity.embedding).toBeUndefined()
    expect(pairsOf(await searchAll([near(''), own]).getHits())).toEqual(['1:1', '0:1', '1:2', '0:2'])
    const all = searchAll(dataSource(), [Article, Memo], '').acrossScopes().nearest('embedding', at(0))
    expect(await all.getCounts()).toEqual([2, 3])
    const notes = searchable(dataSource().getRepository(Note)).search('fox')
    expect(pairsOf(await searchAll([near('fox'), notes]).getHits())).toEqual(['0:1', '1:1', '0:2'])
  })

  test.each<[unknown, string]>([
    [[1, 2], 'has the length 2'],
    [[1, NaN, 0], 'at position 1'],
    [[1, null, 0], 'null at position 1'],
    [[0, 0, -0], 'all zeros'],
    [[[1, 0, 0]], 'has the length 1'],
    ['sofa', 'Use an array of 3 numbers'],
  ])('refuses the vector %j in a search and in a write', async (vector: any, complaint) => {
    await given(['fox', 0])
    const search = articles().search('fox').nearest('embedding', vector)
    for (const part of ['Article.embedding', complaint]) {
      await expect(search).rejects.toEqual(searchError('INVALID_ARGUMENT', part))
      await expect(articles().save({ id: 1, embedding: vector })).rejects.toEqual(
        searchError('INVALID_DEFINITION', part),
      )
    }
    expect(await near('').getHits()).toMatchObject([{ similarity: 1, entity: { embedding: at(0) } }])
  })

  test('refuses other fields and bad options', async () => {
    await expect(articles().search('').nearest('title', at(0))).rejects.toEqual(
      searchError('UNKNOWN_FIELD', 'one of: embedding'),
    )
    const bad = [
      { weight: 2 },
      { weight: '1' },
      { candidates: 0 },
      { candidates: 1e9 },
      { minSimilarity: NaN },
      { k: 1 },
    ]
    for (const options of bad)
      await expect(near('', options as any)).rejects.toEqual(
        searchError('INVALID_ARGUMENT', Object.keys(options)[0]),
      )
  })
})
