import { useBlog } from '../search/blog'
import { describeEachDatabase } from '../support/each-database'

describeEachDatabase('the likelihood of a guess', (database) => {
  const { posts, given } = useBlog(database)
  const ranked = (text: string, match: 'any' | 'all' = 'any') => posts().search(text, { match }).getKeys()
  const times = (count: number, text: string) => Array<string>(count).fill(text)

  test('a likely slip leaves no room for an unlikely one', async () => {
    await given('It ended abruptly', 'An abruption', 'A volcanic eruption', 'An irruption')
    expect(await ranked('erruption')).toEqual([3])
  })

  test('of two equally likely slips, the commoner word ranks first', async () => {
    await given('cable tie', 'fable book', 'fable book', 'fable book')
    expect(await ranked('xable')).toEqual([2, 3, 4, 1])
  })

  test.each([
    ['definately', 'defined', 'definitely'],
    ['responsable', 'response', 'responsible'],
    ['writting', 'writ', 'writing'],
  ])('%s is corrected although it has the stem of "%s"', async (typed, other, meant) => {
    await given(`The ${other}`, `The ${meant}`)
    expect(await ranked(typed)).toEqual([2, 1])
    expect(await posts().search(typed).getSuggestions(1)).toEqual([meant])
  })

  test.each([
    ['walking', 'walks', 'talking'],
    ['selection', 'select', 'section'],
    ['baking', 'baked', 'banking'],
  ])('%s finds "%s" first, and not "%s"', async (typed, form, other) => {
    await given(`The ${other}`, `The ${form}`)
    expect((await ranked(typed))[0]).toBe(2)
  })

  test.each([
    ['reciept', 'receipt'],
    ['labtop', 'laptop'],
    ['excercise', 'exercise'],
  ])('%s, which a document has too, is corrected to fit the other words', async (typed, meant) => {
    await given(`My ${typed}`, 'New mouse', `New ${meant}`, `${meant} cover`, `${meant} stand`)
    expect(await ranked(`new ${typed}`, 'all')).toEqual([3])
    expect(await posts().search(`new ${typed}`).getSuggestions(1)).toEqual([`new ${meant}`])
    expect(await ranked(`my ${typed}`)).toEqual([1])
  })

  test('a word alone is corrected if one document has it, but not if two have', async () => {
    await given('My keybaord', ...times(20, 'A keyboard'))
    expect(await ranked('keybaord')).toHaveLength(21)
    await posts().insert({ id: 22, body: 'Your keybaord' })
    expect(await ranked('keybaord')).toEqual([1, 22])
  })

  test('a short word that the index has does not give way to a similar one', async () => {
    await given('White shirt', ...times(3, 'Black short dress'), 'Forest trial', ...times(20, 'Forest trail'))
    expect([await ranked('black shirt', 'all'), await ranked('trial')]).toEqual([[], [5]])
  })

  test('a word that the index has is split at a stop word only to find a whole field', async () => {
    await given(
      'A hard workout',
      'They work out a plan',
      { title: 'Work out' },
      'Dragon boat',
      'Talks drag on',
    )
    expect([(await ranked('workout')).sort(), await ranked('dragon')]).toEqual([[1, 3], [4]])
  })

  test('a word is lengthened only if no document has it with the other words', async () => {
    await given('Ben Fox', 'Tom Lee', { title: 'Lee', body: 'Benjamin' })
    expect(await ranked('ben lee', 'all')).toEqual([3])
    expect(await posts().search('ben lee', { match: 'all', prefix: 'none' }).getKeys()).toEqual([])
    await posts().insert({ id: 4, body: 'Ben Lee' })
    expect(await ranked('ben lee', 'all')).toEqual([4])
  })
})
