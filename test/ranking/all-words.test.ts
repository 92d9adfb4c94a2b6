import { useBlog } from '../search/blog'
import { describeEachDatabase } from '../support/each-database'

describeEachDatabase('the bonus for all words', (database) => {
  const { posts, given } = useBlog(database)
  const ranked = (text: string) => posts().search(text).getKeys()
  const bonus = async (text: string, key: number) =>
    (await posts().search(text).explain(key)).terms.reduce((sum, { parts }) => sum + parts.allWords, 0)

  test('lifts a document with every word over one with a rare word in its title', async () => {
    await given({ title: 'vixen vixen' }, 'a vixen sleeps in the warm red sand', 'red', 'red', 'red', 'red')
    expect((await ranked('red vixen')).slice(0, 2)).toEqual([2, 1])
    expect(await bonus('red vixen', 1)).toBe(0)
  })

  test('asks for no stop word, and for no word that the index lacks', async () => {
    await given('fox near hen', 'the owl')
    for (const text of ['hen fox', 'the hen fox', 'hen zzz fox'])
      expect(await bonus(text, 1)).toBeGreaterThan(0)
  })

  test('is not given for one word, for a long query, or where one word passes for two', async () => {
    await given('red fox met grey hen')
    for (const text of ['fox', 'red fox grey hen', 'fo* fox']) expect(await bonus(text, 1)).toBe(0)
  })
})
