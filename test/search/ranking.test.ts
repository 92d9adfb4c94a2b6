import { searchAll, type SearchOptions } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { Author, Post, Tag, useBlog } from './blog'

describeEachDatabase('ranking', (database) => {
  const { dataSource, posts, given } = useBlog(database)
  const scores = async (text: string, options: SearchOptions<'title'> = {}) =>
    (await posts().search(text, options).getHits()).map(({ score }) => score)

  describe.each(['bm25', 'classic'] as const)('%s', (ranking) => {
    const ranked = (text: string) => posts().search(text, { ranking }).getKeys()

    test('more hits rank higher', async () => {
      await given('fox hen owl', 'fox fox fox', 'fox fox owl', 'hen')
      expect(await ranked('fox')).toEqual([2, 3, 1])
    })

    test('rarer words rank higher', async () => {
      await given('hen', 'hen', 'hen', 'fox')
      expect(await ranked('hen fox')).toEqual([4, 1, 2, 3])
    })

    test('more of the words rank higher', async () => {
      await given('fox owl', 'hen owl', 'fox hen')
      expect(await ranked('hen fox')).toEqual([3, 1, 2])
    })

    test('an exact word beats a completion, and a short completion a long one', async () => {
      await given('carpenter', 'carp', 'car')
      expect(await ranked('car')).toEqual([3, 2, 1])
    })
  })

  test('a common exact word still beats a rare completion', async () => {
    await given('carpenter', 'car', 'car', 'car', 'car')
    expect(await posts().search('car').getKeys()).toEqual([2, 3, 4, 5, 1])
  })

  test('BM25 follows its formula, with the weight and the length of each field', async () => {
    await given({ title: 'red fox', body: 'fox den by elm' }, 'fox den', 'hen hen hen', 'owl owl owl')
    const idf = Math.log(1 + (4 - 2 + 0.5) / (2 + 0.5))
    const expected = (frequency: number) => (idf * frequency * 2.2) / (frequency + 1.2)
    expect(await scores('fox')).toEqual([
      expect.closeTo(expected(3 + 1 / (1 + 0.75 / 3)), 8),
      expect.closeTo(expected(1 / (1 - 0.4 / 3)), 8),
    ])
  })

  test('one item of a list may be the whole query, and a title beats it', async () => {
    const names = ['red', 'fox', 'red fox', 'a long name for a tag']
    const [red, fox, redFox, long] = await dataSource().manager.save(
      Tag,
      names.map((name, id) => ({ id, name })),
    )
    await given(
      { tags: [red, fox] },
      { title: 'red fox, red fox' },
      { tags: [long, redFox] },
      { title: 'red fox' },
    )
    expect(await posts().search('red fox').getKeys()).toEqual([4, 3, 2, 1])
    const { terms } = await posts().search('red fox').explain(1)
    expect(terms.map(({ parts }) => parts.pairs + parts.wholeField)).toEqual([0, 0])
  })

  test('the best match is first on every page size, however low its hits score', async () => {
    await given(
      ...Array<string>(60)
        .fill('fox red fox red')
        .map((title) => ({ title })),
      'red fox',
    )
    for (const perPage of [1, 5, 100])
      expect((await posts().search('red fox').paginate({ perPage })).hits[0].key).toBe(61)
  })

  test('another form is not the whole field where another entity has the word', async () => {
    await given({ title: 'organic tea' })
    await dataSource().manager.save(Author, { id: 1, name: 'Organ' })
    const found = await searchAll(dataSource(), [Author, Post], 'organic')
    expect(found.map((entity) => entity.constructor)).toEqual([Post, Author])
  })

  test('explain shows each part of a score', async () => {
    await given({ title: 'red fox' }, 'foxes are red', 'hen')
    const best = 2 * 2.2 * Math.log(1 + 1.5 / 2.5)
    const explained = (key: number) => posts().search('red fox').explain(key)
    const [whole, scattered] = [await explained(1), await explained(2)]
    const half = (points: number) => expect.closeTo(points / 2, 8)
    const parts = { allWords: half(best), pairs: half(best / 4), wholeField: half(2 * best) }
    expect(whole.terms).toMatchObject([
      { word: 'red', parts },
      { word: 'fox', parts },
    ])
    expect(scattered.terms[1]).toMatchObject({
      term: 'foxes',
      share: 0.8,
      parts: { ...parts, pairs: 0, wholeField: 0 },
    })
    for (const { score, terms } of [whole, scattered])
      expect(terms.flatMap((term) => Object.values(term.parts)).reduce((a, b) => a + b)).toBeCloseTo(score, 8)
  })

  test('explain names what a guess found', async () => {
    await given('dish washer', 'backpack')
    expect((await posts().search('dishwasher').explain(1)).terms).toMatchObject([
      { term: 'dish washer', via: 'alias' },
    ])
    expect((await posts().search('back pack').explain(2)).terms).toMatchObject([
      { word: 'back', term: 'backpack', via: 'alias' },
      { word: 'pack', term: 'backpack', via: 'alias' },
    ])
  })

  test('a word counts as often as the query repeats it', async () => {
    await given('hen', 'fox')
    expect(await posts().search('fox hen fox', { prefix: 'none' }).getKeys()).toEqual([2, 1])
  })

  test("classic ranking takes the sum of a term's hits for its occurrences", async () => {
    const texts = ['apple', 'pear', 'apple '.repeat(6), 'pear', 'pear', ...Array<string>(5).fill('x')]
    await given(...texts.map((body) => ({ body, genre: 'fruit' })))
    const search = () => posts().search('apple pear', { ranking: 'classic' })
    expect(await search().getKeys()).toEqual([3, 2, 4, 5, 1])
    await posts().save({ id: 11, body: 'pear '.repeat(20), genre: 'other' })
    expect(await search().where('genre', 'fruit').getKeys()).toEqual([3, 2, 4, 5, 1])
  })

  test('classic ranking counts each hit once, in every form and field', async () => {
    await given({ title: 'foxes', body: 'fox foxes' }, 'fox', 'hen', 'owl', 'owl')
    const idf = 1 + Math.log(5 / (4 + 1))
    expect(await scores('fox', { ranking: 'classic' })).toEqual([
      expect.closeTo(idf * (Math.sqrt(3) + 1), 6),
      expect.closeTo(idf * 2, 6),
    ])
  })

  test.each(['fo* foxgl*', 'foxgl* fo*'])(
    'classic ranking scores a term once, by the closer of %s',
    async (text) => {
      await given('foxglove', 'hen', 'owl', 'owl')
      const idf = 1 + Math.log(4 / (1 + 1))
      expect(await scores(text, { ranking: 'classic' })).toEqual([
        expect.closeTo(idf * (1 + Math.sqrt(1 / 4)), 6),
      ])
    },
  )

  test('classic ranking follows its formula, with its weights and the standalone filters', async () => {
    const tales = ['fox fox hens', 'foxglove', 'hen', 'owl', 'owl'].map((body) => ({ body, genre: 'tale' }))
    await given(...tales, 'fox', 'fox')
    const ranking = { idfWeight: 2, termFrequencyWeight: 3, termDeviationWeight: 5 }
    const term = (occurrences: number, hits: number, extra: number) =>
      (1 + Math.log((2 * 5) / (occurrences + 1))) * (3 * Math.sqrt(hits) + 5 * Math.sqrt(1 / (extra + 1)))

    const hits = await posts().search('hen fox', { ranking }).where('genre', 'tale').getHits()
    expect(Object.fromEntries(hits.map(({ key, score }) => [key, score]))).toEqual({
      1: expect.closeTo((term(2, 2, 0) + term(2, 1, 0)) * Math.sqrt(2), 6),
      2: expect.closeTo(term(1, 1, 5), 6),
      3: expect.closeTo(term(2, 1, 0), 6),
    })
  })
})
