import { DataSource, LessThan, MigrationExecutor } from 'typeorm'
import { withoutSearchSync, withSearch, type SearchableDefinition } from '../../src'
import { usePrinted } from '../support/console'
import { pagesOf, useDeploys, type Page } from '../support/deploys'
import { describeSomeDatabases } from '../support/each-database'
import { IN_STEP, searchError } from '../support/search-source'
import { statementsOf } from '../support/statements'
import { useThresholds } from '../support/thresholds'

const TITLE = { fields: ['title'] } as const
const COUNT = 40

describeSomeDatabases(
  'the end of migrations',
  ({ shareable }) => shareable,
  (database) => {
    // No search builds an index of this many rows, and a build takes several segments.
    useThresholds('usual', { searchRows: 5, smallBacklog: 5, segmentDocuments: 12 })
    const printed = usePrinted()
    const start = useDeploys(database)
    const migrated = (definition: SearchableDefinition<Page>) => start(definition, { migrationsRun: true })
    beforeEach(async () => {
      const { dataSource, entity } = await start(undefined, { migrationsRun: true, synchronize: true })
      await dataSource.manager.insert(entity, pagesOf(COUNT))
    })

    test.each([{ migrationsRun: true }, { synchronize: true }])(
      'indexes the rows that exist, though only a definition changed: %j',
      async (options) => {
        const first = await start(TITLE, options)
        expect(await first.pages.search('fox').getCount()).toBe(COUNT)
        const { pages, status } = await start({ fields: ['title', 'body'] }, options)
        expect(await status()).toMatchObject({ documents: COUNT, outdated: 0 })
        expect(await pages.search('far').getCount()).toBe(COUNT)
      },
    )

    test('shows progress, keeps statements out of the log, and goes on after an interruption', async () => {
      const [lines, statements, seen]: [string[], string[], number[]] = [[], [], []]
      const transform = (title: string) => (seen.push(1), title)
      const { dataSource, pages, status } = await start({ fields: { title: { transform } } })
      let published = 0
      jest.spyOn(dataSource.logger, 'logQuery').mockImplementation((query) => {
        if (/INSERT INTO \S*search_page/.test(query) && ++published === 3) throw new Error('interrupted')
      })
      await expect(dataSource.runMigrations()).rejects.toThrow('interrupted')
      expect(await status()).toMatchObject({ documents: 24, unindexed: true })
      await expect(pages.search('fox').getCount()).rejects.toEqual(
        searchError('INDEX_INCOMPLETE', 'migration:run'),
      )

      seen.length = 0
      const spies = (['log', 'info'] as const).map((level) =>
        jest.spyOn(console, level).mockImplementation((...parts) => void statements.push(String(parts))),
      )
      dataSource.setOptions({ logging: ['query', 'error', 'schema'] })
      await dataSource.runMigrations().finally(() => spies.forEach((spy) => spy.mockRestore()))
      dataSource.setOptions({ logging: [] })
      for (const line of statements)
        lines.push(...(/Indexing page .* (\S+) rows|search_page/.exec(line)?.slice(1) ?? []))
      expect([seen.length, lines]).toEqual([COUNT - 24, ['24/40', '40/40']])
      expect([await pages.search('fox').getCount(), await pages.verifyIndex()]).toEqual([COUNT, IN_STEP])
    })

    test('writes nothing to an index that is complete, and keeps rows out that the user kept out', async () => {
      const { dataSource, pages } = await migrated(TITLE)
      await withoutSearchSync(() => pages.insert(pagesOf(1, COUNT)))
      await pages.unindex({ where: { id: LessThan(10) } })
      const sent = await statementsOf(dataSource, () => dataSource.runMigrations())
      expect(sent.filter((one) => /(INSERT INTO|UPDATE|DELETE FROM) \S*search_/.test(one))).toEqual([])
      expect(await pages.search('fox').getCount()).toBe(COUNT - 10)
      const next = await migrated({ fields: ['title', 'body'] })
      expect(await next.pages.search('far').getCount()).toBe(COUNT - 10)
      await next.pages.unindex()
      await next.dataSource.synchronize()
      expect(await next.pages.search('far').getCount()).toBe(0)
    })

    test("belongs to the transaction of the caller's runner", async () => {
      // On MySQL, creating a trigger would commit that transaction.
      const { dataSource, status } = await start(TITLE, {}, { capture: false })
      const outcomes = []
      for (const end of ['rollbackTransaction', 'commitTransaction'] as const) {
        const runner = dataSource.createQueryRunner()
        await runner.startTransaction()
        await new MigrationExecutor(dataSource, runner).executePendingMigrations()
        await runner[end]()
        await runner.release()
        const { documents, unindexed } = await status()
        outcomes.push([documents, unindexed])
      }
      expect(outcomes).toEqual([
        [0, true],
        [COUNT, undefined],
      ])
    })

    test('may come in several processes at once', async () => {
      const versions = [await start(TITLE), await start(TITLE)]
      await Promise.all(versions.map(({ dataSource }) => dataSource.runMigrations()))
      const [{ pages }] = versions
      expect([await pages.search('fox').getCount(), await pages.verifyIndex()]).toEqual([COUNT, IN_STEP])
    })

    test('builds a separate index, and leaves its DataSource closed', async () => {
      const other = await database.create()
      const indexDataSource = new DataSource(withSearch({ ...other.options, migrationsRun: true }))
      try {
        const { pages } = await start(TITLE, { migrationsRun: true }, { indexDataSource })
        expect([indexDataSource.isInitialized, await pages.search('fox').getCount()]).toEqual([false, COUNT])
      } finally {
        if (indexDataSource.isInitialized) await indexDataSource.destroy()
        await other.drop()
      }
    })

    // No database has a part in the rest.
    if (database.family !== 'sqlite') return

    test('renews an index whose functions give something else now', async () => {
      const version = (word: string, kind?: string) =>
        migrated({
          fields: { title: { transform: (title: string) => `${title} ${word}` } },
          when: kind ? (page) => kind.includes(page.kind) : undefined,
        })
      await version('owl')
      const counts = []
      for (const kind of [undefined, 'blog', 'blog news', 'blog', undefined])
        counts.push(await (await version('hen', kind)).pages.search('hen').getCount())
      expect(counts).toEqual([COUNT, 14, COUNT, 14, COUNT])
    })

    test('compares every row under another version of Unicode', async () => {
      const { dataSource, pages } = await migrated(TITLE)
      // No sample of the documents can find this row.
      await withoutSearchSync(() => pages.insert(pagesOf(1, COUNT)))
      const { unicode } = process.versions
      const pretend = (value?: string) => Object.defineProperty(process.versions, 'unicode', { value })
      pretend('1.0')
      await dataSource.runMigrations().finally(() => pretend(unicode))
      expect(await pages.verifyIndex()).toEqual(IN_STEP)
    })

    test('fails on a row that cannot be indexed, until that is mended', async () => {
      const { dataSource, pages } = await start(TITLE, {}, { limits: { documentBytes: 20 } })
      await withoutSearchSync(() => pages.update(3, { title: 'fox '.repeat(9) }))
      for (let i = 0; i < 2; i++)
        await expect(dataSource.runMigrations()).rejects.toEqual(searchError('DOCUMENT_TOO_LARGE', 'page 3'))
      await expect(pages.search('fox').getCount()).rejects.toEqual(searchError('INDEX_INCOMPLETE'))
      await withoutSearchSync(() => pages.update(3, { title: 'fox' }))
      await dataSource.runMigrations()
      expect(await pages.search('fox').getCount()).toBe(COUNT)
    })

    test('leaves an index with another key alone', async () => {
      const { pages } = await start(TITLE, { migrationsRun: true }, { encryptionKey: Buffer.alloc(32, 7) })
      await migrated(TITLE)
      expect(printed()).toEqual([expect.stringContaining('encryptionKey')])
      expect(await pages.search('fox').getCount()).toBe(COUNT)
    })
  },
)
