import { DataSource, type DataSourceOptions, type EntityManager } from 'typeorm'
import { drainSearchQueue, searchable, withSearch, type SearchSettings } from '../../src'
import { usePrinted } from '../support/console'
import type { TestDatabase } from '../support/databases'
import { describeSomeDatabases, openScratch } from '../support/each-database'
import { IN_STEP } from '../support/search-source'
import { Book, LIBRARY } from './library'
import { Card, cardsOf, foxes } from './memo'

const entities = [Card, ...LIBRARY]

const isPostgres = ({ family }: TestDatabase) => family === 'postgres'

describeSomeDatabases('a schema for each tenant', isPostgres, (database) => {
  const printed = usePrinted()
  /** `app` has no tables of its own. Each of the others is bound to one schema. */
  let app: DataSource, north: DataSource, south: DataSource

  async function open(settings?: SearchSettings) {
    app = await openScratch(database, (options) => withSearch({ ...options, entities }, settings))
    await app.query('CREATE SCHEMA north; CREATE SCHEMA south')
    const boundTo = (schema: string) =>
      new DataSource(
        withSearch({ ...app.options, schema, synchronize: true } as DataSourceOptions, settings),
      ).initialize()
    ;[north, south] = [await boundTo('north'), await boundTo('south')]
  }
  afterEach(async () => {
    for (const dataSource of [north, south, app]) await dataSource.destroy()
  })

  const within = (schema: string, work: (manager: EntityManager) => Promise<unknown>) =>
    app.transaction(async (manager) => {
      await manager.query(`SET LOCAL search_path = ${schema}`)
      await work(manager)
    })

  test('a transaction that visits two indexes both', async () => {
    await open()
    await within('north', async (manager) => {
      await manager.transaction((inner) => inner.save(Card, { id: 1, text: 'fox' }))
      await manager.save(Book, { id: 1, title: 'book', topics: [{ id: 1, name: 'poetry' }] })
      await manager.query("SELECT set_config('search_path', $1, true)", ['south'])
      await manager.save(Card, { id: 2, text: 'fox' })
      await manager.query('/* done */ SET LOCAL search_path TO public')
    })
    expect([
      await cardsOf(north).search('fox').getKeys(),
      await cardsOf(south).search('fox').getKeys(),
    ]).toEqual([[1], [2]])
    expect(await searchable(north.getRepository(Book)).search('poetry').getKeys()).toEqual([1])
    expect(await app.query('SELECT * FROM north.search_queue')).toEqual([])
  })

  test('a savepoint that changes the path can be rolled back', async () => {
    await open()
    await within('north', async (manager) => {
      await manager.insert(Card, { id: 1, text: 'fox' })
      const undone = manager.transaction(async (inner) => {
        await inner.query('SET LOCAL search_path = south')
        await inner.insert(Card, { id: 2, text: 'fox' })
        throw new Error('undo')
      })
      await expect(undone).rejects.toThrow('undo')
    })
    expect([await cardsOf(north).search('fox').getKeys(), await cardsOf(south).verifyIndex()]).toEqual([
      [1],
      IN_STEP,
    ])
  })

  test('the pending documents of each are flushed', async () => {
    await open()
    const pending = async (schema: string) => (await app.query(`SELECT 1 FROM ${schema}.search_index`)).length
    for (const schema of ['north', 'south']) {
      await within(schema, (manager) => manager.insert(Card, foxes(128)))
      expect(await pending(schema)).toBe(0)
    }
    await within('north', (manager) => manager.delete(Card, 1).then(() => cardsOf(manager).reindex()))
    expect([await pending('north'), await cardsOf(north).search('fox').getCount()]).toEqual([0, 127])
  })

  test('one that was cloned with its data corrects typos by its own words', async () => {
    await open()
    await cardsOf(north).insert({ id: 1, text: 'fox' })
    await cardsOf(north).reindex()
    for (const { tableName } of north.entityMetadatas)
      await app.query(
        `DELETE FROM south.${tableName}; INSERT INTO south.${tableName} SELECT * FROM north.${tableName}`,
      )
    const found: unknown[] = []
    for (const [schema, source, text, typo] of [
      ['north', north, 'walrus', 'walrsu'],
      ['south', south, 'penguin', 'pengiun'],
    ] as const) {
      await cardsOf(source).insert({ id: 2, text })
      await cardsOf(source).reindex()
      await within(schema, async (manager) => found.push(await cardsOf(manager).search(typo).getKeys()))
    }
    expect(found).toEqual([[2], [2]])
  })

  test("a queue that the DataSource's worker cannot see is reported once", async () => {
    await open({ sync: 'queue' })
    for (const id of [1, 2]) await within('north', (manager) => manager.insert(Card, { id, text: 'fox' }))
    expect(printed()).toEqual([expect.stringMatching(/search_path north .*Run a worker/)])
    expect(await drainSearchQueue(north)).toEqual({ indexed: 2, failed: [] })
  })
})
