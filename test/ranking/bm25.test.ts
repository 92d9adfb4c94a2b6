import { useBlog } from '../search/blog'
import { describeEachDatabase } from '../support/each-database'

describeEachDatabase('hits', (database) => {
  const { posts, given } = useBlog(database)
  const ranked = (text: string) => posts().search(text).getKeys()
  const scores = async (text: string) => (await posts().search(text).getHits()).map(({ score }) => score)

  test('BM25 follows its formula, with the weight and the length of each field', async () => {
    await given({ title: 'red fox', body: 'fox den by elm' }, 'fox den', 'hen hen hen', 'owl owl owl')
    const idf = Math.log(1 + (4 - 2 + 0.5) / (2 + 0.5))
    const expected = (frequency: number) => (idf * frequency * 2.2) / (frequency + 1.2)
    expect(await scores('fox')).toEqual([
      expect.closeTo(expected(3 + 1 / (1 + 0.75 / 3)), 8),
      expect.closeTo(expected(1 / (1 - 0.4 / 3)), 8),
    ])
  })

  test('one hit as typed does not make the hits of other forms count as typed', async () => {
    await given({ title: 'marketing plan', body: 'one market' }, { title: 'market day', body: 'one stall' })
    expect(await ranked('market')).toEqual([2, 1])
  })

  test('the hits of all forms add up', async () => {
    await given('fox hen owl', 'fox foxes owl')
    expect(await ranked('fox')).toEqual([2, 1])
  })
})
