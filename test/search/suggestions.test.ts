import { describeEachDatabase } from '../support/each-database'
import { useBlog } from './blog'

describeEachDatabase('suggestions', (database) => {
  const { posts, given } = useBlog(database)
  const suggest = (text: string, count = 5) => posts().search(text).getSuggestions(count)

  test('complete the last word in real words, the most frequent first', async () => {
    await given('Running shoes', 'running late', 'runway', 'Crème brûlée')
    expect(await suggest('run')).toEqual(['running', 'runway'])
    expect(await suggest('run', 1)).toEqual(['running'])
    expect(await suggest('crem')).toEqual(['crème'])
    expect(await suggest('zzz')).toEqual([])
  })

  test('prefer completions that go with the other words', async () => {
    await given('red shoes', 'blue shirt', 'blue shirt')
    expect(await suggest('red sh')).toEqual(['red shoes'])
  })

  test('correct by how likely the typing and how common the word is', async () => {
    await given('receive mail', 'relieve', 'relieve', 'reprieve', 'reprieve', 'reprieve')
    expect(await suggest('recieve')).toEqual(['receive', 'relieve', 'reprieve'])
    expect(await suggest('receve mial')).toEqual(['receive mail'])
  })

  test('keep a sign that was typed, and complete only words that have it', async () => {
    await given('c++ guide', 'card game', 'c# book')
    expect([await suggest('c+'), await suggest('c++'), await suggest('c#')]).toEqual([
      ['c++'],
      ['c++'],
      ['c#'],
    ])
  })

  test('never come from deleted or filtered-out documents', async () => {
    await given({ body: 'secret', genre: 'a' }, { body: 'second', genre: 'b', views: 1 }, 'section', 'sector')
    await posts().softDelete(3)
    await posts().delete(4)
    expect(await suggest('sec')).toEqual(['second', 'secret'])
    expect(await posts().search('sec').where('genre', 'b').getSuggestions(5)).toEqual(['second'])
    expect(await posts().search('secrte').where('views', 1).getSuggestions(5)).toEqual([])
    expect(
      await posts()
        .search('sec', { fields: ['title'] })
        .getSuggestions(5),
    ).toEqual([])
  })
})
