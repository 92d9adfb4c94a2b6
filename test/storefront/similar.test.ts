import { describeEachDatabase } from '../support/each-database'
import { searchError } from '../support/search-source'
import { useShop } from './shop'

describeEachDatabase('similar documents', (database) => {
  const { products, given } = useShop(database)

  beforeEach(() =>
    given(
      { name: 'Walnut desk', text: 'A desk of the finest walnut, with drawers and a unicorn' },
      { name: 'Pine desk', text: 'The desk', brand: 'x' },
      { name: 'Walnut desks', text: 'With a drawer' },
      { name: 'Rug', text: 'Of the wool and a thread' },
      { name: 'Walnut desk', shop: 'b' },
      { name: 'Oak desk', brand: 'x' },
      { name: 'Desk', shop: 'b' },
    ),
  )

  test('share its telling words, lie in its scope, and are not itself', async () => {
    expect(await products().similar(1).getKeys()).toEqual([3, 2, 6])
    expect(await products().similar(5).getKeys()).toEqual([7])
    expect(await products().similar(4).getKeys()).toEqual([])
    expect((await products().similar(1).acrossScopes().getKeys()).sort()).toEqual([2, 3, 5, 6, 7])
  })

  test('are a search like any other', async () => {
    const similar = products().similar(1)
    expect(await similar.where('brand', 'x').paginate({ perPage: 1 })).toMatchObject({
      total: 2,
      hits: [{ key: 2 }],
    })
    expect(await similar.getFacets(['brand'])).toEqual({ brand: [{ value: 'x', count: 2 }] })
    expect(await similar.boost('brand', { equals: 'x', weight: 100 }).getKeys()).toEqual([2, 6, 3])
    expect((await similar.highlight().getHits())[0].highlights?.name).toBe(
      '<mark>Walnut</mark> <mark>desks</mark>',
    )
    expect((await similar.explain(3)).terms.map(({ word }) => word).sort()).toEqual([
      'desk',
      'drawers',
      'walnut',
    ])
    expect([await similar.explain(1), await similar.getSuggestions()]).toMatchObject([{ matches: false }, []])
    expect(
      await products()
        .similar(3, { fields: ['text'] })
        .getKeys(),
    ).toEqual([1])
  })

  test('are none for a document of another scope, or one that is gone', async () => {
    expect(await products().similar(5).where('shop', 'a').getKeys()).toEqual([])
    expect(await products().similar(5).where('shop', ['a', 'b']).getKeys()).toEqual([7])
    expect(await products().similar(99).getCount()).toBe(0)
    await expect(
      products()
        .similar(undefined as any)
        .getKeys(),
    ).rejects.toEqual(searchError('INVALID_ARGUMENT', 'key'))
  })
})
