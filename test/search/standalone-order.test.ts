import { describeEachDatabase } from '../support/each-database'
import { useBlog } from './blog'

const IN_ORDER = ['', ' a', '"', 'Z', 'Zz', '[', '[a', '\\', ']', 'a', 'a b', 'ab', '~']
const FROM_A_TO_Z = ['', ' a', 'Apple', 'banana', 'Éclair', 'Mango', 'zebra']

describeEachDatabase('standalone text', (database) => {
  const { given } = useBlog(database)

  test('comes back as it was, with equal counts by code point', async () => {
    const posts = await given(...IN_ORDER.toReversed().map((genre) => ({ body: 'fox', genre })))
    const search = posts.search('fox')
    expect((await search.getFacets(['genre'])).genre.map(({ value }) => value)).toEqual(IN_ORDER)
  })

  test.each(['genre', 'editor'] as const)('sorts from A to Z, as a column does too (%s)', async (field) => {
    const posts = await given(...FROM_A_TO_Z.toSorted().map((text) => ({ body: 'fox', [field]: text })))
    expect((await posts.search('fox').orderBy(field, 'asc')).map((post) => post[field])).toEqual(FROM_A_TO_Z)
  })
})
