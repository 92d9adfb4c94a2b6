import { DataSource, MoreThan, type DataSourceOptions } from 'typeorm'
import * as library from '../../src'
import { usePrinted } from '../support/console'
import type { TestDatabase } from '../support/databases'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { IN_STEP, searchError } from '../support/search-source'
import { useThresholds } from '../support/thresholds'
import { DUMP_SETS, hasDump, namingOf, restore, type DumpSet } from './released/dumps'
import { entitiesFor, furtherEntitiesFor, serialOn, TOKEN } from './released/entities'

const { searchable, searchStatus, withSearch } = library
const { Tag, Tale, Part } = entitiesFor(library)

const sorted = async (keys: Promise<unknown[]>) => (await keys).sort()

describeEachDatabase('an upgrade', (database) => {
  for (const set of DUMP_SETS.filter((one) => hasDump(one, database)))
    describe(`from format ${set.format}`, () => testUpgrade(set, database))
})

function testUpgrade(set: DumpSet, database: TestDatabase) {
  usePrinted()
  const { Line, Token, Serial, Scroll, Memo } = furtherEntitiesFor(library, database, ['heading', 'text'])
  const further = set.isFull ? [Line, Token, Serial, Scroll] : []
  const entities = [Tag, Tale, Part, ...further, ...(set.isFull ? [Memo] : [])]
  const { options: naming, settings, prefix } = namingOf(set)
  const encryptionKey = Buffer.alloc(32, 7)

  const opened: DataSource[] = []
  afterEach(async () => {
    for (const dataSource of opened.splice(0).reverse())
      if (dataSource.isInitialized) await dataSource.destroy()
  })

  async function restored(more: library.SearchSettings = {}, keeps?: (table: string) => boolean) {
    const dataSource = await openScratch(database, (options) =>
      withSearch({ ...options, ...naming, entities } as DataSourceOptions, {
        ...settings,
        sync: 'queue',
        ...more,
      }),
    )
    opened.push(dataSource)
    await restore(set, database, dataSource, keeps)
    return dataSource
  }

  const repositoryIn = (dataSource: DataSource, entity: unknown) =>
    searchable(dataSource.getRepository<any>(entity as string))

  /** All that was indexed when the dump was written, and what was queued. */
  async function expectAllDocuments(dataSource: DataSource) {
    const [tales, parts] = [repositoryIn(dataSource, Tale), repositoryIn(dataSource, Part)]
    const north = (text: string) => tales.search(text).where('tenant', 'north')
    expect(await sorted(north('fox').getKeys())).toEqual([1, 2, 5])
    expect(await sorted(tales.search('fox').acrossScopes().withDeleted().getKeys())).toEqual([1, 2, 3, 4, 5])
    expect(await north('fox').onlyDeleted().getKeys()).toEqual([4])
    expect(await sorted(north('fox').where('rating', MoreThan(1)).getKeys())).toEqual([2, 5])
    for (const [text, keys] of Object.entries({
      '"red fox"': [1],
      'title:fox': [1],
      cafe: [1],
      fables: [],
      parables: [1],
      wellknown: [2],
      東京: [2],
      run: [2],
      quok: [6],
      quakka: [6],
      old: [],
    }))
      expect([text, await north(text).getKeys()]).toEqual([text, keys])
    expect(await tales.search('wombat').acrossScopes().getKeys()).toEqual([7])
    expect(await parts.search('haus').getKeys()).toEqual(['A-1'])
    if (!set.isFull) return

    const found = (entity: unknown, text: string) => repositoryIn(dataSource, entity).search(text).getKeys()
    expect(await found(Line, 'hen')).toEqual(
      Array.from({ length: 16 }, (_, i) => ({ bill: 'é "1"', position: i + 1 })),
    )
    expect(await found(Token, '"running run"')).toEqual([TOKEN])
    for (const text of ['first', '"final words"']) expect(await found(Scroll, text)).toEqual([1])
  }

  async function expectSerials(dataSource: DataSource) {
    if (!set.isFull) return
    const keys = await repositoryIn(dataSource, Serial).search('elk').getKeys()
    expect(keys.map(String).sort()).toEqual([serialOn(database), '5'])
  }

  test('by the migration keeps all, without a reindex', async () => {
    const dataSource = await restored()
    await dataSource.runMigrations()
    await expectAllDocuments(dataSource)
    await expectSerials(dataSource)
    const statusOf = async (entity: string) =>
      (await searchStatus(dataSource)).find((one) => one.entity === entity)
    expect(await statusOf('tale')).toMatchObject({ documents: 7, outdated: 0, queued: 0 })
    const planned = (await dataSource.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query)
    expect(planned.filter((query) => query.includes(prefix))).toEqual([])

    if (set.isFull) {
      // It was indexed under another definition.
      expect(await repositoryIn(dataSource, Memo).search('text:yak').getKeys()).toEqual([1])
      expect(await statusOf('memo')).toMatchObject({ documents: 1, outdated: 0 })
    }

    const repositories = [Tale, Part, ...further].map((entity) => repositoryIn(dataSource, entity))
    const rankings = async () => {
      const all = []
      for (const repository of repositories) {
        const text = 'red fox running hens haus phone elk final words'
        const hits = await repository.search(text, { match: 'any' }).acrossScopes().getHits()
        all.push(hits.map(({ key, score }) => [key, score]))
        expect(await repository.verifyIndex()).toEqual(IN_STEP)
      }
      return all
    }
    const upgraded = await rankings()
    for (const repository of repositories) {
      await repository.unindex()
      await repository.reindex()
    }
    const fresh = await rankings()
    expect(fresh.filter((hits) => hits.length === 0)).toEqual([])
    expect(upgraded).toEqual(fresh)
    expect(await statusOf('tale')).toMatchObject({ documents: 7, outdated: 0, queued: 0 })
  })

  test('by synchronize keeps all too', async () => {
    const dataSource = await restored()
    await dataSource.synchronize()
    await expectAllDocuments(dataSource)
  })

  test('is asked for by a search or a write, shuts the old release out, and can be reverted', async () => {
    const dataSource = await restored({ sync: 'transaction' })
    const parts = repositoryIn(dataSource, Part)
    for (const call of [
      () => parts.search('haus').getKeys(),
      () => parts.insert({ code: 'C-3', text: 'Maus' }),
      () => parts.reindex(),
    ])
      await expect(call()).rejects.toEqual(searchError('MIGRATION_NOT_RUN', 'migration:run'))

    await dataSource.runMigrations()
    // Each search of the earlier releases reads the first, and each indexed write the second.
    for (const table of ['total', 'document', 'delta', 'term', 'run'])
      await expect(dataSource.query(`SELECT 1 FROM ${prefix}${table}`)).rejects.toThrow(prefix + table)

    await dataSource.undoLastMigration()
    expect(await dataSource.query('SELECT name FROM migrations')).toEqual([])
  })

  describe('with an encryptionKey', () => {
    useThresholds('tiny')

    test('is finished by the next attempt, wherever one was interrupted', async () => {
      const dataSource = await restored({ encryptionKey })
      jest.spyOn(dataSource.logger, 'logMigration').mockImplementation()
      const nth = (count: number, pattern: RegExp) => (statement: string) =>
        pattern.test(statement) && --count === 0
      for (const isFatal of [
        nth(2, /^DROP TABLE/),
        nth(2, /^CREATE TABLE/),
        nth(2, /INSERT INTO \S*_segment/),
        nth(1, /^DROP TABLE \S*_total/),
        nth(1, /^CREATE TABLE \S*_index/),
      ]) {
        const log = jest.spyOn(dataSource.logger, 'logQuery').mockImplementation((statement) => {
          if (isFatal(statement)) throw new Error('interrupted')
        })
        await expect(dataSource.runMigrations({ transaction: 'none' })).rejects.toThrow('interrupted')
        log.mockRestore()
        await expect(repositoryIn(dataSource, Part).search('haus').getKeys()).rejects.toEqual(
          searchError('MIGRATION_NOT_RUN'),
        )
      }
      await dataSource.runMigrations()
      await expectAllDocuments(dataSource)

      const pages = await dataSource.manager.find<{ data: Uint8Array }>('SearchPage')
      expect(pages).not.toEqual([])
      expect(pages.filter(({ data }) => /quokka|haus|north/.test(Buffer.from(data).toString()))).toEqual([])
    })
  })

  if (!database.shareable) return

  test('of a separate index keeps all, and takes the encryptionKey from the entities', async () => {
    const isIndex = (table: string) => table.startsWith(prefix) && table !== `${prefix}queue`
    const plain = await openScratch(database, (options) => ({ ...options, ...naming }))
    opened.push(plain)
    await restore(set, database, plain, (table) => isIndex(table) || table === 'migrations')
    const indexDataSource = new DataSource(withSearch({ ...plain.options }, settings))
    opened.push(indexDataSource)
    const dataSource = await restored({ indexDataSource, encryptionKey }, (table) => !isIndex(table))

    await (await indexDataSource.initialize()).runMigrations()
    await dataSource.runMigrations()
    await expectAllDocuments(dataSource)
    await expectSerials(dataSource)
  })
}
