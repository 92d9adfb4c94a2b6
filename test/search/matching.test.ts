import type { SearchOptions } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { Tag, useBlog } from './blog'

type Options = SearchOptions<'title' | 'body' | 'tags'>

describeEachDatabase('what a query matches', (database) => {
  const { dataSource, posts, given } = useBlog(database)
  const ranked = (text: string, options?: Options) => posts().search(text, options).getKeys()

  async function found(text: string, options?: Options) {
    const keys = await ranked(text, options)
    expect(await posts().search(text, options).getCount()).toBe(keys.length)
    return keys.sort((a, b) => a - b)
  }

  test('any word, or all of them', async () => {
    await given('red fox', 'red hen', 'foxglove foxtrot')
    expect(await found('red fox')).toEqual([1, 2, 3])
    expect(await found('red fox', { match: 'all' })).toEqual([1])
    expect(await found('red zebra', { match: 'all' })).toEqual([])
    expect(await found('fox foxes', { match: 'all', prefix: 'none' })).toEqual([1])
  })

  test.each<[Options, number[]]>([
    [{ prefix: 'none' }, []],
    [{ prefix: 'last' }, [2]],
    [{ prefix: 'all' }, [1, 2]],
    [{ prefix: 'all', prefixMinLength: 5 }, [2]],
    [{ prefix: 'infix' }, [1, 2, 3, 4]],
    [{ prefix: 'infix', prefixMinLength: 4 }, [1, 2, 3]],
  ])('wildcards with %j', async (options, expected) => {
    await given('gardener', 'toolbox', 'kindergarden', 'stools')
    expect(await found('gard too', { ...options, typos: false })).toEqual(expected)
  })

  test('prefixes that overlap each count once', async () => {
    await given('fox', 'foxglove', 'form')
    const scoresOf = async (text: string) =>
      (await posts().search(text).orderBy('id').getHits()).map(({ score }) => score)
    const [wide, narrow] = [await scoresOf('fo*'), await scoresOf('fox*')]
    expect(await scoresOf('fo* fox*')).toEqual([wide[0] + narrow[0], wide[1] + narrow[1], wide[2]])
  })

  test('many prefixes of one letter find and score what each does alone', async () => {
    const prefixes = [...'bcdefghijklmnop'].map((letter) => `z${letter}`).concat('zbx', 'zoology')
    await given(...prefixes.map((prefix) => `${prefix}xy`), 'zulu')
    const scoresOf = async (some: string[]) =>
      (
        await posts()
          .search(`${some.join('* ')}*`)
          .orderBy('id')
          .getHits()
      ).map(({ key, score }) => [key, score])
    const sums = new Map<number, number>()
    for (const prefix of prefixes)
      for (const [key, score] of await scoresOf([prefix])) sums.set(key, (sums.get(key) ?? 0) + score)
    expect(sums.size).toBe(prefixes.length)
    expect(new Map((await scoresOf(prefixes)) as [number, number][])).toEqual(sums)
  })

  test('an infix finds its words where most of the vocabulary has it', async () => {
    const wordsAfter = (first: string) => Array.from({ length: 200 }, (_, i) => `${first}${i}zq`).join(' ')
    await given(...[...'abcdя𐐨'].map(wordsAfter), 'a1z', 'zqa')
    expect(await found('zq', { prefix: 'infix', prefixMinLength: 2 })).toEqual([1, 2, 3, 4, 5, 6, 8])
  })

  test('every prefix of a word finds it while it is typed', async () => {
    const words = [
      'internationalization',
      'happiness',
      'théâtre',
      'these',
      'flies',
      "o'clock",
      'xr-700',
      'v1.2.3',
    ]
    await given(...words.map((word) => `zoo ${word}`))
    for (const [position, word] of words.entries()) {
      for (let length = 1; length <= word.length; length++) {
        const typed = word.slice(0, length)
        expect([typed, await found(typed)]).toEqual([typed, expect.arrayContaining([position + 1])])
        expect([typed, await found(`zoo ${typed}`, { match: 'all' })]).toEqual([
          typed,
          expect.arrayContaining([position + 1]),
        ])
      }
    }
  })

  test('a short prefix finds all of thousands of completions', async () => {
    const rows = Array.from({ length: 30 }, (_, row) =>
      Array.from({ length: 200 }, (_, i) => `q${(row * 200 + i).toString(36)}`).join(' '),
    )
    await given(...rows)
    expect(await found('q')).toHaveLength(30)
  })

  test('phrases keep order, neighbours and stop words', async () => {
    const tags = await dataSource().manager.save(Tag, [
      { id: 1, name: 'king' },
      { id: 2, name: 'of spain' },
    ])
    await given(
      'the kings of Spain',
      'Spain of king',
      'king in Spain',
      { title: 'king', body: 'of Spain' },
      { tags },
    )
    expect(await found('"king of spain"')).toEqual([1])
    expect(await found('spain -"king of spain"')).toEqual([2, 3, 4, 5])
    expect(await found('"king of spain"', { syntax: false })).toEqual([1, 2, 3, 4, 5])
  })

  test('required, excluded and starred words', async () => {
    await given('red fox', 'red hen', 'grey fox', 'reddish owl')
    expect(await ranked('+fox red')).toEqual([1, 3])
    expect(await found('red -foxes', { prefix: 'none' })).toEqual([2])
    expect(await found('red* hen', { prefix: 'none' })).toEqual([1, 2, 4])
    expect(await found('fox owl -red*')).toEqual([3])
    expect(await found('red -fox', { syntax: false })).toEqual([1, 2, 3])
  })

  test('fields', async () => {
    await given({ title: 'red fox' }, { body: 'red fox' }, { title: 'red', body: 'fox' })
    expect(await found('fox', { fields: ['title'] })).toEqual([1])
    expect(await found('"red fox"', { fields: ['body'] })).toEqual([2])
    expect(await found('red fox', { fields: ['title', 'body'], match: 'all' })).toEqual([1, 2, 3])
  })

  test('a stop word finds nothing beside other words, but everything alone', async () => {
    await given('the fox', 'the hen', 'one fox')
    expect(await ranked('the fox')).toEqual([1, 3])
    expect(await found('the')).toEqual([1, 2])
  })

  test('synonyms work both ways, rank below the word itself, and may have several words', async () => {
    await given('old television', 'old tv', 'New York pizza', 'NYC pizza', 'York new pizza')
    expect(await ranked('tv')).toEqual([2, 1])
    expect(await ranked('televisions')).toEqual([1, 2])
    expect(await found('nyc')).toEqual([3, 4])
    expect(await found('new york pizza', { match: 'all' })).toEqual([3, 4, 5])
  })

  test.each<[string, number[]]>([
    ['cta', []],
    ['hosue', [2]],
    ['hoxse', [2]],
    ['hxxse', []],
    ['elefant', [3]],
    ['exexhxnt', []],
    ['ab1235', []],
    ['"hosue"', []],
    ['mouse', [5]],
  ])('typos: %s', async (text, expected) => {
    await given('cat', 'house', 'elephant', 'ab1234', 'mouse')
    expect(await found(text)).toEqual(expected)
  })

  test('a typo ranks below an exact match, and can be switched off', async () => {
    await given('house', 'garden', 'garden', 'garden')
    expect(await ranked('hosue garden')).toEqual([2, 3, 4, 1])
    expect(await found('hosue', { typos: false })).toEqual([])
  })

  test('a word that is gone corrects nothing', async () => {
    await given('house', 'mouse')
    expect(await found('hosue')).toEqual([1])
    await posts().delete(1)
    expect(await found('hosue')).toEqual([])
    expect(await found('house')).toEqual([2])
  })
})
