import { searchAll, type SearchOptions } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { Author, Post, useBlog } from './blog'

type Options = SearchOptions<'title' | 'body'>

describeEachDatabase('choices in a query', (database) => {
  const { dataSource, posts, given } = useBlog(database)
  const found = async (text: string, options?: Options) =>
    (await posts().search(text, options).getKeys()).sort()

  test.each<[string, Options, number[]]>([
    ['red OR green apple', { match: 'all' }, [1, 2]],
    ['apple red OR green OR yellow', { match: 'all' }, [1, 2, 3]],
    ['red OR green apple OR car', { match: 'all' }, [1, 2, 4]],
    ['red or green', { match: 'all' }, []],
    ['red OR green', { match: 'all', syntax: false }, []],
    ['"red car" OR green', {}, [2, 4]],
    ['"red car" OR "green apple" yellow', {}, [2, 4]],
    ['+yellow OR green car', {}, [2, 3]],
    ['red OR yellow -car', {}, [1, 3]],
    ['gre* OR yelow apple', { match: 'all' }, [2, 3]],
    ['zebra OR yel', { match: 'all' }, [3]],
    ['XR-7 OR car', { match: 'all' }, [4, 5]],
    ['car OR ?', { match: 'all' }, [4]],
    ['OR', {}, [5]],
    ['OR drill', { match: 'all' }, [5]],
    ['drill OR', { match: 'all' }, [5]],
    ['drill OR -car', { match: 'all' }, [5]],
  ])('OR: %s with %j', async (text, options, expected) => {
    await given('red apple', 'green apple', 'yellow apple', 'red car', 'XR-7 drill or saw')
    expect(await found(text, options)).toEqual(expected)
  })

  test.each<[string, Options, number[]]>([
    ['title:fox', {}, [1]],
    ['body:fox', {}, [2, 3]],
    ['title:"red fox"', {}, [1]],
    ['body:"red fox"', {}, [2]],
    ['title:red body:fox', { match: 'all' }, [3]],
    ['title:fox body:fox', { match: 'all' }, []],
    ['fox -title:red', {}, [2]],
    ['fox -body:"red fox"', {}, [1, 3]],
    ['+title:red hen', {}, [1, 3]],
    ['title:fo* zebra', {}, [1]],
    ['title:foxx', {}, [1]],
    ['title:fox OR title:hen', { match: 'all' }, [1, 2]],
    ['title:hen-fox', { match: 'all' }, []],
    ['genre:fox', {}, [1, 2, 3]],
    ['Title:fox', {}, [1, 2, 3, 4]],
    ['title: fox', {}, [1, 2, 3, 4]],
    ['title:fox', { syntax: false }, [1, 2, 3, 4]],
    ['title:fox', { fields: ['body'] }, [2, 3, 4]],
  ])('a field: %s with %j', async (text, options, expected) => {
    await given(
      { title: 'red fox' },
      { title: 'hen', body: 'red fox' },
      { title: 'red', body: 'fox' },
      'title',
    )
    expect(await found(text, options)).toEqual(expected)
  })

  test('brackets in text without operators are plain text', async () => {
    await given(
      'Dune (1965)',
      'Dune 1984',
      'foo() at (-5) degrees',
      'call (020) 7946 0958',
      'Portland (OR)',
      '5 foo',
    )
    const deep = `${'('.repeat(100)}dune${')'.repeat(100)}`
    for (const text of [
      'Dune (1965)',
      'Dune（1965）',
      'foo()',
      'foo (-5)',
      '(020) 7946 0958',
      'Portland (OR)',
      deep,
    ]) {
      const hits = await posts().search(text).getHits()
      expect(hits).not.toEqual([])
      expect(hits).toEqual(await posts().search(text, { syntax: false }).getHits())
    }
  })

  test('operators score as the signs that mean the same, and keep synonyms', async () => {
    await given('tax invoice', 'invoice due', 'invoice paid', 'New York television', 'New York tax')
    for (const [text, signs] of [
      ['tax AND invoice', '+tax +invoice'],
      ['tax invoice NOT paid', 'tax invoice -paid'],
      ['((tax) OR (due)) invoice', 'tax OR due invoice'],
    ])
      expect(await posts().search(text).getHits()).toEqual(await posts().search(signs).getHits())
    expect([await found('nyc AND tv'), await found('(nyc NOT tax) OR due')]).toEqual([[4], [2, 4]])
  })

  test('highlights and suggestions keep to the field', async () => {
    await given({ title: 'red fox', body: 'red fox, foal' })
    const [{ highlights }] = await posts().search('title:fox body:"red fox"').highlight().getHits()
    expect(highlights).toMatchObject({
      title: 'red <mark>fox</mark>',
      body: '<mark>red</mark> <mark>fox</mark>, foal',
    })
    expect(await posts().search('title:fo').getSuggestions()).toEqual(['title:fox'])
    expect(await posts().search('title:zzz re').getSuggestions()).toEqual(['red'])
  })

  test('an entity without the field has no match in it', async () => {
    await given({ title: 'fox' })
    await dataSource().manager.save(Author, { id: 1, name: 'Title Fox' })
    const kindsOf = async (text: string) =>
      (await searchAll(dataSource(), [Post, Author], text)).map((entity) => entity.constructor)
    expect([await kindsOf('title:fox'), await kindsOf('name:fox')]).toEqual([[Post], [Author]])
  })

  test("match: 'best' asks for every word as long as the filters leave any", async () => {
    await given(
      { body: 'red fox', genre: 'a', views: 1 },
      { body: 'red hen', genre: 'a' },
      { body: 'grey fox', genre: 'b' },
      { body: 'owl', genre: 'b' },
    )
    const search = (text: string) => posts().search(text, { match: 'best' })
    expect(await search('red fox').paginate()).toMatchObject({ total: 1, hits: [{ key: 1 }] })
    expect(await search('red fox').skip(1).getKeys()).toEqual([])
    expect(await search('red fox').getFacets(['genre'])).toEqual({ genre: [{ value: 'a', count: 1 }] })
    expect(await search('red fox').explain(2)).toMatchObject({ matches: false })
    expect(await search('red fox').where('genre', 'b').getKeys()).toEqual([3])
    expect(await search('red fox').where('views', 0).getCount()).toBe(2)
    expect(await search('red zebra').getKeys()).toEqual([1, 2])
    expect(await search('+red owl').getKeys()).toEqual([1, 2])
    expect(await search('red fox -fox').getKeys()).toEqual([2])
  })

  test("match: 'best' decides once for several entities", async () => {
    await given('red fox')
    await dataSource().manager.save(Author, { id: 1, name: 'Fox' })
    const count = (text: string) =>
      searchAll(dataSource(), [Author, Post], text, { match: 'best' }).getCount()
    expect([await count('red fox'), await count('grey fox')]).toEqual([1, 2])
  })
})
