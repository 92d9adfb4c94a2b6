import { useBlog } from '../search/blog'
import { describeEachDatabase } from '../support/each-database'

describeEachDatabase('the weight of a term', (database) => {
  const { posts, given } = useBlog(database)
  const ranked = (text: string) => posts().search(text).getKeys()
  const hitsOf = async (text: string, key: number) =>
    (await posts().search(text).explain(key)).terms.map(({ parts }) => parts.hits)

  test('a common exact word still beats a rare completion', async () => {
    await given('carpenter', 'car', 'car', 'car', 'car')
    expect(await posts().search('car').getKeys()).toEqual([2, 3, 4, 5, 1])
  })

  test('a word counts as often as the query repeats it', async () => {
    await given('hen', 'fox')
    expect(await posts().search('fox hen fox', { prefix: 'none' }).getKeys()).toEqual([2, 1])
  })

  test('a stop word scores a tenth beside other words', async () => {
    await given('the fox', 'hen')
    const [the, fox] = await hitsOf('the fox', 1)
    expect(the).toBeCloseTo(fox / 10, 8)
  })

  test('a rare correction stays below a common word that was found as typed', async () => {
    await given('giraffe calf', 'zebra calf', 'zebra calf', 'zebra calf')
    expect(await ranked('girafe zebra')).toEqual([2, 3, 4, 1])
  })

  test('a word with its sign counts double only in a short query', async () => {
    await given('#travel', 'hen')
    const [[short], [long]] = [await hitsOf('#travel owl', 1), await hitsOf('#travel owl fox elm', 1)]
    expect(short).toBeCloseTo(2 * long, 8)
  })

  test('another form loses less in a long query', async () => {
    await given('walked', 'walk')
    const shareIn = async (text: string) => (await posts().search(text).explain(1)).terms[0].share
    expect([await shareIn('walk hen owl'), await shareIn('walk hen owl fox')]).toEqual([0.65, 0.9])
  })
})
