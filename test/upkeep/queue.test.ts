import { drainSearchQueue, searchable, searchStatus, startSearchWorker } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { eventually } from '../support/eventually'
import { killMidway } from '../support/killed-process'
import { IN_STEP, searchError, useSearchable } from '../support/search-source'
import { Book, LIBRARY, Topic } from '../writes/library'
import { Card, cardsOf, empty, foxes } from '../writes/memo'

describeEachDatabase('the queue', (database) => {
  const dataSource = useSearchable(database, [Card, ...LIBRARY], {
    sync: 'queue',
    limits: { documentBytes: 30 },
  })
  const cards = () => cardsOf(dataSource())
  const status = async () => (await searchStatus(dataSource())).find(({ entity }) => entity === 'Card')
  beforeEach(async () => {
    await empty(dataSource(), Card, ...LIBRARY)
    await drainSearchQueue(dataSource())
  })

  test('holds what was committed until it is drained', async () => {
    await cards().save(foxes(2))
    await dataSource()
      .transaction((manager) =>
        manager.insert(Card, { id: 3, text: 'fox' }).then(() => Promise.reject(new Error())),
      )
      .catch(() => undefined)
    expect([await cards().search('fox').getKeys(), (await status())!.queued]).toEqual([[], 2])

    expect(await drainSearchQueue(dataSource())).toEqual({ indexed: 2, failed: [] })
    expect([await cards().search('fox').getKeys(), (await status())!.queued]).toEqual([[1, 2], 0])
  })

  test('follows related rows and clear()', async () => {
    const books = searchable(dataSource().getRepository(Book))
    await books.save({ id: 1, title: 'book', topics: [{ id: 1, name: 'poetry' }] })
    await cards().save(foxes(2))
    await drainSearchQueue(dataSource())
    await dataSource().manager.update(Topic, 1, { name: 'drama' })
    await cards().clear()
    await drainSearchQueue(dataSource())
    expect([await books.search('drama').getKeys(), await cards().search('fox').getKeys()]).toEqual([[1], []])
  })

  test('reports a document that keeps failing, and indexes the others', async () => {
    await cards().save([...foxes(5), { id: 6, text: 'fox '.repeat(10) }])
    const failure = (attempts: number) => ({
      index: 'card',
      key: 6,
      attempts,
      error: searchError('DOCUMENT_TOO_LARGE'),
    })
    expect(await drainSearchQueue(dataSource())).toEqual({ indexed: 5, failed: [failure(1)] })
    expect(await drainSearchQueue(dataSource())).toEqual({ indexed: 0, failed: [failure(2)] })
    expect(await status()).toMatchObject({ documents: 5, queued: 1, failing: 1 })

    await cards().update(6, { text: 'fox' })
    await drainSearchQueue(dataSource())
    expect(await status()).toMatchObject({ documents: 6, queued: 0 })
  })

  test('several workers share it while writes go on', async () => {
    const errors: unknown[] = []
    const workers = [1, 2, 3].map(() =>
      startSearchWorker(dataSource(), { intervalMs: 1, onError: (error) => errors.push(error) }),
    )
    try {
      await cards().save(foxes(600), { chunk: 100 })
      for (let n = 0; n < 30; n++) await cards().update([1 + (n % 3), 600], { text: `w${n}` })
      await eventually(async () => expect((await status())!.queued).toBe(0))
    } finally {
      await Promise.all(workers.map((worker) => worker.stop()))
    }
    expect([errors, await cards().verifyIndex()]).toEqual([[], IN_STEP])
  })

  test('a worker tells onError of a failing document', async () => {
    const errors: unknown[] = []
    await cards().insert({ id: 1, text: 'fox '.repeat(10) })
    const worker = startSearchWorker(dataSource(), { onError: (error) => errors.push(error) })
    await eventually(() => expect(errors[0]).toEqual(searchError('INDEX_WRITE_FAILED', '"card"'))).finally(
      worker.stop,
    )
  })

  if (!database.shareable) return

  test('a worker that is killed loses nothing', async () => {
    await cards().save(foxes(100))
    await killMidway(dataSource(), 'worker', /DELETE.*search_queue/)
    await eventually(async () => {
      await drainSearchQueue(dataSource())
      expect(await cards().search('fox').getCount()).toBe(100)
    })
    expect(await cards().verifyIndex()).toEqual(IN_STEP)
  })
})
