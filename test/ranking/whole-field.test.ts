import { searchAll } from '../../src'
import { Author, Post, Tag, useBlog } from '../search/blog'
import { describeEachDatabase } from '../support/each-database'

describeEachDatabase('the bonus for a whole field', (database) => {
  const { dataSource, posts, given } = useBlog(database)
  const bonus = async (text: string, key: number) =>
    (await posts().search(text).explain(key)).terms.reduce((sum, { parts }) => sum + parts.wholeField, 0)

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

  test('allows accents that the query left out, but no star', async () => {
    await given('Café', 'cafe racer')
    expect(await bonus('cafe', 1)).toBeGreaterThan(0)
    expect([await bonus('cafe', 2), await bonus('cafe*', 1)]).toEqual([0, 0])
  })
})
