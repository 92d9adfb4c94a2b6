import { In, LessThan } from 'typeorm'
import {
  searchable,
  startSearchWorker,
  withSearch,
  type SearchableDefinition,
  type SearchSettings,
} from '../../src'
import * as version from '../../src/analysis/version'
import { usePrinted } from '../support/console'
import { pagesOf, useDeploys, type Page } from '../support/deploys'
import { describeSomeDatabases } from '../support/each-database'
import { eventually } from '../support/eventually'
import { IN_STEP, searchError } from '../support/search-source'
import { useThresholds } from '../support/thresholds'

const OLD = { fields: ['title'], standalone: ['kind', 'site'] } as const
// The new fields sort first, so every field gets another number.
const NEW = { fields: ['body', 'title'], standalone: ['id', 'site'] } as const
const SCOPED = { ...OLD, standalone: { kind: true, site: { scope: true } } } as const
const COUNT = 30

describeSomeDatabases(
  'a deploy',
  ({ shareable }) => shareable,
  (database) => {
    // All of the table is more than a search reads from it.
    useThresholds('usual', { smallBacklog: 5, searchRows: 10, segmentDocuments: 12 })
    const printed = usePrinted()
    const start = useDeploys(database)
    const migrated = (definition: SearchableDefinition<Page>, settings?: SearchSettings) =>
      start(definition, { migrationsRun: true }, settings)
    let before: Awaited<ReturnType<typeof start>>
    beforeEach(async () => {
      before = await start(OLD, { migrationsRun: true, synchronize: true })
      await before.pages.insert(pagesOf(COUNT))
    })

    test.each([true, false])(
      'keeps both versions searching, and ends renewed (migrated: %s)',
      async (migrationsRun) => {
        const after = await start(NEW, { migrationsRun })
        const expectAllFound = async (count: number) => {
          for (const { pages } of [after, before, after]) {
            expect([
              await pages.search('"run fox"', { fields: ['title'] }).getCount(),
              (await pages.search('runing').where('kind', 'blog').where('id', LessThan(9)).paginate()).total,
              (await pages.search('fox').getFacets(['kind'])).kind.map(({ value }) => value),
              await pages.search('fox').orderBy('kind').orderBy('id').take(2).getKeys(),
            ]).toEqual([count, 3, ['news', 'blog'], [0, 3]])
          }
          expect(await after.pages.search('far').getCount()).toBe(count)
        }
        await expectAllFound(COUNT)
        await before.pages.insert(pagesOf(1, COUNT))
        await expectAllFound(COUNT + 1)
        await before.pages.insert(pagesOf(20, COUNT + 1))
        await expectAllFound(COUNT + 21)
        expect([await after.status(), await after.pages.verifyIndex()]).toMatchObject([
          { outdated: 0 },
          IN_STEP,
        ])
      },
    )

    test("finds the old version's writes inside a transaction too", async () => {
      const after = await migrated(NEW)
      // A transaction on MySQL reads the database as it was at its start, so it cannot wait for a renewal.
      const all = database.family === 'mysql' ? [] : [pagesOf(COUNT).map(({ id }) => id)]
      for (const ids of [[1], [2, 3, 4, 5, 6, 7, 8], ...all]) {
        await before.pages.update({ id: In(ids) }, { title: `w${ids.length}`, body: `near${ids.length}` })
        const found = await after.dataSource.transaction((manager) =>
          searchable(manager.getRepository(after.entity))
            .search(`near${ids.length}`, { typos: false })
            .getKeys(),
        )
        expect(found).toEqual(ids)
      }
    })

    test('of a scope keeps tenants apart in both versions', async () => {
      const after = await migrated(SCOPED)
      await before.pages.update(1, { title: 'secret foxes' })
      for (const { pages } of [before, after]) {
        const on = (site: number, text: string) => pages.search(text).where('site', site)
        expect([
          await on(1, 'fox').getCount(),
          await on(1, 'secret').getKeys(),
          await on(2, 'secret').getKeys(),
        ]).toEqual([COUNT / 2, [], [1]])
      }
      // Now the scoped version is the former one, and the documents no longer keep its tenants apart.
      await migrated(OLD)
      await expect(after.pages.search('fox').where('site', 1).getCount()).rejects.toEqual(
        searchError('INDEX_OUTDATED', 'scope'),
      )
    })

    test('is finished by a worker', async () => {
      const after = await start(NEW)
      const worker = startSearchWorker(after.dataSource, { intervalMs: 5 })
      await eventually(async () => expect(await after.status()).toMatchObject({ documents: COUNT })).finally(
        () => worker.stop(),
      )
    })

    // No database has a part in the rest.
    if (database.family !== 'sqlite') return

    test("keeps the new version's field if an old process restarts and migrates", async () => {
      const after = await migrated({ ...OLD, fields: ['title', 'body'] })
      const { pages } = await migrated(OLD)
      for (let round = 0; round < 2; round++)
        expect([await after.pages.search('far').getCount(), await pages.search('fox').getCount()]).toEqual([
          COUNT,
          COUNT,
        ])
      expect(await after.status()).toMatchObject({ outdated: 0 })
    })

    test('lets the old version find the words of another language as they are typed', async () => {
      await migrated({ ...OLD, language: 'german' })
      expect(await before.pages.search('"running foxes"').getCount()).toBe(COUNT)
    })

    test('fails a search of the old version that needs a dropped field, if the table cannot stand in', async () => {
      await migrated(NEW)
      await expect(before.pages.search('fox').distinctBy('kind').getKeys()).rejects.toEqual(
        searchError('INDEX_OUTDATED', 'kind'),
      )
    })

    test('keeps the document of a row that the new version cannot index', async () => {
      const after = await migrated(NEW, { limits: { documentBytes: 20 } })
      await before.pages.update(1, { title: 'a fox with far too long a title' })
      expect(await after.pages.search('long').getKeys()).toEqual([1])
      await after.dataSource.destroy()
      expect(printed()).toEqual([expect.stringContaining('limits.documentBytes')])
    })

    test("with whenOutdated: 'serve' makes no search wait, and with 'throw' fails it", async () => {
      const strict = await start(NEW, {}, { whenOutdated: 'throw' })
      await expect(strict.pages.search('fox').getCount()).rejects.toEqual(
        searchError('INDEX_OUTDATED', 'reindex()'),
      )
      const { pages } = await start(NEW, {}, { whenOutdated: 'serve' })
      expect(await pages.search('fox -far').where('id', LessThan(9)).getCount()).toBe(9)
      await eventually(async () => expect(await pages.search('far').getCount()).toBe(COUNT))
      expect(() => withSearch(strict.dataSource.options, { whenOutdated: 'ignore' as any })).toThrow(
        "'renew'",
      )
    })

    test("of another version of the library's analyser stops no search", async () => {
      const raised = jest.replaceProperty(version, 'ANALYSER_VERSION', version.ANALYSER_VERSION + 1)
      const after = await start(OLD).finally(() => raised.restore())
      for (const { pages } of [after, before]) expect(await pages.search('fox').getCount()).toBe(COUNT)
      expect(await after.status()).toMatchObject({ documents: COUNT, outdated: 0 })
    })

    describe('that is rolled back without a migration', () => {
      useThresholds('usual', { smallBacklog: 5, searchRows: 10, questionMs: -1000 })

      test('ends renewed too, but not while the new version still searches', async () => {
        /** A process that searches once. Its end waits for what it does in the background. */
        const countOnce = async (definition: SearchableDefinition<Page>, text: string) => {
          const { dataSource, pages } = await start(definition)
          return pages
            .search(text)
            .getCount()
            .finally(() => dataSource.destroy())
        }
        const BODY = { fields: ['body'] } as const
        const after = await migrated(BODY)
        for (let round = 0; round < 2; round++) {
          await countOnce(OLD, 'fox')
          expect(await after.status()).toMatchObject({ outdated: 0 })
          await countOnce(BODY, 'far')
        }
        await countOnce(OLD, 'fox')
        expect([await countOnce(OLD, 'fox'), await before.pages.verifyIndex()]).toEqual([COUNT, IN_STEP])
      })
    })
  },
)
