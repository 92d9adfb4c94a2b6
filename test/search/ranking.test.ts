import type { SearchOptions } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { useBlog } from './blog'

describeEachDatabase('ranking', (database) => {
  const { posts, given } = useBlog(database)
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
