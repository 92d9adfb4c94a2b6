import { join } from 'node:path'
import { connectionOf, runNode, startNode } from '../support/child-process'
import { describeEachDatabase } from '../support/each-database'

describeEachDatabase('a Nest application', (database) => {
  test('searches over HTTP, in a default and a named data source', async () => {
    const scratches = [await database.create(), await database.create()]
    const app = startNode(
      join(__dirname, 'app.ts'),
      scratches.map(({ options }) => connectionOf(options)),
    )
    try {
      const url = await app.printed(/http:\S+\//)
      const get = async (path: string) => (await fetch(url + path)).json()
      const post = (path: string, card: object) =>
        fetch(url + path, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify(card),
        })
      await post('cards', { id: 1, text: 'a red fox' })
      await post('archive', { id: 2, text: 'an old fox' })

      expect(await get('cards?q=foxes')).toMatchObject({ total: 1, items: [{ id: 1 }] })
      expect(await get('archive?q=foxes')).toMatchObject([{ id: 2 }])
    } finally {
      await app.stop()
      for (const scratch of scratches) await scratch.drop()
    }
  })
})

test('a unit test may mock the plain repository, or the one that searches', () => {
  const { stdout, stderr } = runNode(join(__dirname, 'mocked-app.ts'), [])
  expect([stdout, stderr]).toEqual(['[[1],[1]]\n[[2],[1]]\n', ''])
})
