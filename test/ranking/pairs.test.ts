import { useBlog } from '../search/blog'
import { describeEachDatabase } from '../support/each-database'

describeEachDatabase('the bonus for pairs', (database) => {
  const { posts, given } = useBlog(database)
  const ranked = (text: string) => posts().search(text).getKeys()
  const bonus = async (text: string, key: number) =>
    (await posts().search(text).explain(key)).terms.reduce((sum, { parts }) => sum + parts.pairs, 0)

  test('goes to neighbours in the typed order', async () => {
    await given('by Martin Chris', 'Chris by Martin', 'by Chris Martin')
    expect(await ranked('chris martin')).toEqual([3, 1, 2])
    expect([await bonus('chris martin', 1), await bonus('chris martin', 2)]).toEqual([0, 0])
  })

  test('allows as many words between them as the query has, or fewer', async () => {
    await given('old king of Spain', 'old king Spain', 'king of old Spain')
    const earns = async (key: number) => (await bonus('king of spain', key)) > 0
    expect([await earns(1), await earns(2), await earns(3)]).toEqual([true, true, false])
  })

  test('does not reach from one field into the next', async () => {
    await given({ title: 'so red', body: 'fox den' })
    expect(await bonus('red fox', 1)).toBe(0)
  })

  test('is less for one word that stands for both', async () => {
    await given('new dish washer', 'new dishwasher')
    expect(await bonus('dish washer', 2)).toBeCloseTo(0.8 * 0.5 * (await bonus('dish washer', 1)), 8)
  })

  test('grows with each pair of a long query', async () => {
    await given('tea green leaf loose', 'green tea leaf loose', 'loose leaf green tea set')
    expect(await ranked('loose leaf green tea')).toEqual([3, 2, 1])
  })
})
