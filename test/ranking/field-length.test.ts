import { useBlog } from '../search/blog'
import { describeEachDatabase } from '../support/each-database'

describeEachDatabase('the length of a field', (database) => {
  const { posts, given } = useBlog(database)
  const ranked = (text: string) => posts().search(text).getKeys()

  test('a hit counts more in a shorter field', async () => {
    await given('fox by the old elm tree', 'fox den')
    expect(await ranked('fox')).toEqual([2, 1])
  })

  test('a long body does not bury a title', async () => {
    await given({ title: 'fox den', body: 'elm '.repeat(300) }, { title: 'fox den', body: 'elm' })
    const [long, short] = await posts().search('fox').getHits()
    expect(long.score).toBe(short.score)
  })

  test('a short body does not beat a long title', async () => {
    const body = 'Write to us. '.repeat(20)
    await given(
      { title: 'Contact', body: 'Invoice questions' },
      { title: 'How to download an invoice', body },
    )
    expect(await ranked('invoice')).toEqual([2, 1])
  })

  test('a short field does not lift another word of the stem over the word as typed', async () => {
    await given('Marketing', 'Farmers market on Sunday')
    expect(await ranked('market')).toEqual([2, 1])
  })
})
