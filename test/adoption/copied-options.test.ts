import { DataSource, type DataSourceOptions } from 'typeorm'
import { searchable, withSearch } from '../../src'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { noteEntity, notesOf, searchError, type Note } from '../support/search-source'
import { Card, cardsOf } from '../writes/memo'

/** As frameworks merge their configuration: without symbols. */
function deepCopy(value: any): any {
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return value.map(deepCopy)
  const entries = Object.entries(value).map(([name, inner]) => [name, deepCopy(inner)])
  return Object.assign(Object.create(Object.getPrototypeOf(value)), Object.fromEntries(entries))
}

function without(options: any, ...names: string[]): any {
  return Object.fromEntries(Object.entries(options).filter(([name]) => !names.includes(name)))
}

describeEachDatabase('options that a framework rebuilds', (database) => {
  const Note = noteEntity(database)
  const entities = [Card, Note]
  const setUp = (options: DataSourceOptions) =>
    withSearch({ ...options, entities }, { tablePrefix: 'fts_', defaults: { match: 'all' } })

  test.each<[string, (options: DataSourceOptions) => DataSourceOptions]>([
    ['a deep copy', deepCopy],
    ['other entities', (options) => ({ ...options, entities })],
    [
      'a deep copy with other entities, subscribers and migrations',
      (options) => ({ ...deepCopy(options), entities, subscribers: [], migrations: [] }),
    ],
    ["only TypeORM's own properties", (options) => without(options, 'typeormSearchable')],
  ])('keep the index and its settings: %s', async (_, rebuild) => {
    const dataSource = await openScratch(database, (options) => rebuild(setUp(options)))
    try {
      expect((await dataSource.runMigrations()).map(({ name }) => name)).toEqual([
        expect.stringContaining('CreateSearchSegments_fts_'),
      ])
      await dataSource.synchronize()
      for (const repository of [
        cardsOf(dataSource),
        searchable(dataSource.getRepository<Note>(Note.options.name)),
      ]) {
        await repository.insert(notesOf(['red fox', 'grey fox']))
        expect(await repository.search('red fox').getKeys()).toEqual([1])
      }
    } finally {
      await dataSource.destroy()
    }
  })

  test('fail at start-up where the settings are lost', async () => {
    const opening = openScratch(database, (options) =>
      without(setUp(options), 'typeormSearchable', 'migrations'),
    )
    await expect(opening).rejects.toEqual(searchError('NOT_CONFIGURED', 'rebuilt without its settings'))
  })

  test('a DataSource that is not initialized is told from one without search', async () => {
    const early = new DataSource(withSearch({ type: 'sqljs', entities }))
    await expect(cardsOf(early).search('fox').getMany()).rejects.toEqual(
      searchError('NOT_CONFIGURED', 'not initialized'),
    )
    const plain = await openScratch(database, (options) => ({ ...options, entities }))
    const search = cardsOf(plain)
      .search('fox')
      .getMany()
      .finally(() => plain.destroy())
    await expect(search).rejects.toEqual(searchError('NOT_CONFIGURED', 'created without search'))
  })
})
