import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { DataSource, MoreThan, type DataSourceOptions } from 'typeorm'
import * as library from '../../src'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { IN_STEP, searchError } from '../support/search-source'
import { rawSql, statementsOf } from '../support/statements'
import { typeormVersion } from '../support/typeorm-version'
import { entitiesFor } from './format-1/entities'

const { drainSearchQueue, searchable, searchStatus, withSearch } = library
const { Tag, Tale, Part } = entitiesFor(library)

describeEachDatabase('a database that the first release wrote', (database) => {
  const dump: Record<'migration' | 'tables' | 'rows', string[]> = JSON.parse(
    readFileSync(join(__dirname, 'format-1', `${database.family}.json`), 'utf8'),
  )
  let dataSource: DataSource
  beforeEach(async () => {
    dataSource = await openScratch(database, (options) =>
      withSearch({ ...options, entities: [Tag, Tale, Part] } as DataSourceOptions, { sync: 'queue' }),
    )
  })
  afterEach(() => dataSource.destroy())

  async function restore() {
    for (const statement of [...dump.migration, ...dump.tables, ...dump.rows])
      await dataSource.query(statement)
    if (database.family === 'postgres') await dataSource.query("SELECT setval('migrations_id_seq', 1)")
  }

  test.each(['runMigrations', 'synchronize'] as const)(
    'gives all that it held after %s, without a reindex',
    async (upgrade) => {
      await restore()
      await dataSource[upgrade]()
      const [tales, parts] = [
        searchable(dataSource.getRepository(Tale)),
        searchable(dataSource.getRepository(Part)),
      ]
      const north = (text: string) => tales.search(text).where('tenant', 'north')
      const sorted = async (keys: Promise<unknown[]>) => (await keys).sort()

      expect(await sorted(north('fox').getKeys())).toEqual([1, 2, 5])
      expect(await sorted(tales.search('fox').acrossScopes().withDeleted().getKeys())).toEqual([
        1, 2, 3, 4, 5,
      ])
      expect(await north('fox').onlyDeleted().getKeys()).toEqual([4])
      expect(await sorted(north('fox').where('rating', MoreThan(1)).getKeys())).toEqual([2, 5])
      for (const [text, keys] of Object.entries({
        '"red fox"': [1],
        cafe: [1],
        fables: [1],
        wellknown: [2],
        東京: [2],
        run: [2],
        quok: [6],
        quakka: [6],
        old: [],
      }))
        expect([text, await north(text).getKeys()]).toEqual([text, keys])
      expect(await sorted(parts.search('haus').getKeys())).toEqual(['A-1', 'B-2'])
      expect(await searchStatus(dataSource)).toMatchObject([
        { outdated: 6, queued: 2 },
        { outdated: 2, queued: 1 },
      ])

      expect((await drainSearchQueue(dataSource)).failed).toEqual([])
      expect([
        await north('parables').getKeys(),
        await tales.search('wombat').acrossScopes().getKeys(),
      ]).toEqual([[1], [7]])
      await tales.update(2, { body: 'No more' })
      await drainSearchQueue(dataSource)
      expect([await sorted(north('fox').getKeys()), await parts.search('haus').getKeys()]).toEqual([
        [1, 5],
        ['A-1'],
      ])
      await tales.reindex()
      await parts.reindex()
      expect(await searchStatus(dataSource)).toMatchObject([{ outdated: 0 }, { documents: 1, outdated: 0 }])
      expect([await tales.verifyIndex(), await parts.verifyIndex()]).toEqual([IN_STEP, IN_STEP])
    },
  )

  test('names the migration that a search or a write needs', async () => {
    await restore()
    const parts = searchable(dataSource.getRepository(Part))
    await parts.insert({ code: 'C-3', text: 'Maus' })
    for (const call of [() => parts.search('haus').getKeys(), () => parts.reindex()])
      await expect(call()).rejects.toEqual(searchError('MIGRATION_NOT_RUN', 'migration:run'))
  })

  test('is upgraded by the next attempt, if one has failed after it replaced the tables', async () => {
    await restore()
    const log = jest.spyOn(dataSource.logger, 'logQuery').mockImplementation((statement) => {
      if (/INSERT INTO \S*search_total/.test(statement)) throw new Error('interrupted')
    })
    await expect(dataSource.synchronize()).rejects.toThrow('interrupted')
    log.mockRestore()
    await dataSource.synchronize()
    expect((await searchable(dataSource.getRepository(Part)).search('haus').getKeys()).sort()).toEqual([
      'A-1',
      'B-2',
    ])
  })

  // Each search of that release reads this column, and each indexed write fills it.
  test("makes that release's statements fail once it is upgraded", async () => {
    await restore()
    const read = () => rawSql(dataSource, 'SELECT x."definition" FROM search_delta x')
    expect(await read()).not.toEqual([])
    await dataSource.runMigrations()
    await expect(read()).rejects.toThrow('definition')
  })

  // Other versions and drivers of TypeORM spell the same tables otherwise.
  if (typeormVersion.startsWith('0.') || database.id === 'mysql') return

  test('has the tables that the first migration still creates', async () => {
    const sent = await statementsOf(dataSource, () => dataSource.runMigrations())
    expect(
      sent.filter((statement) => statement.startsWith('CREATE')).slice(0, dump.migration.length),
    ).toEqual(dump.migration)
  })
})
