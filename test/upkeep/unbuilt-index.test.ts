import { randomBytes } from 'node:crypto'
import type { EntityManager } from 'typeorm'
import { searchable } from '../../src'
import { usePrinted } from '../support/console'
import { pagesOf, useDeploys } from '../support/deploys'
import { describeSomeDatabases } from '../support/each-database'
import { eventually } from '../support/eventually'
import { emptyOwnTables } from '../support/own-tables'
import { IN_STEP, searchError } from '../support/search-source'
import { useThresholds } from '../support/thresholds'

const TITLE = { fields: ['title'] } as const
const COUNT = 8

describeSomeDatabases(
  'a search of an index that no migration has built',
  ({ shareable }) => shareable,
  (database) => {
    useThresholds('usual', { searchRows: 10 })
    const printed = usePrinted()
    const start = useDeploys(database)
    let owner: Awaited<ReturnType<typeof start>>
    beforeEach(async () => {
      owner = await start(undefined, { synchronize: true })
      await owner.dataSource.manager.insert(owner.entity, pagesOf(COUNT))
    })
    const countIn = (manager: EntityManager) =>
      searchable(manager.getRepository('page')).search('fox').getCount()

    test('builds a small one, in several processes at once, and again if its segments are lost', async () => {
      const versions = [await start(TITLE), await start(TITLE, {}, { sync: 'queue' })]
      const [{ dataSource, pages, status }] = versions
      await pages.update(1, { title: 'a fox' })
      for (let round = 0; round < 2; round++) {
        expect(await status()).toMatchObject({ unindexed: true })
        const counts = await Promise.all(
          [...versions, ...versions].map((one) => countIn(one.dataSource.manager)),
        )
        expect([counts, await pages.verifyIndex()]).toEqual([Array(4).fill(COUNT), IN_STEP])
        await emptyOwnTables(dataSource, ['segment'])
      }
    })

    test('refuses a large one, though it has some of the rows', async () => {
      const { pages } = await start(TITLE)
      await pages.insert(pagesOf(COUNT, COUNT))
      await expect(pages.search('fox').getCount()).rejects.toEqual(
        searchError('INDEX_INCOMPLETE', 'reindex()'),
      )
      await pages.reindex()
      expect(await pages.search('fox').getCount()).toBe(2 * COUNT)
    })

    test('reads the table inside a transaction, whose rollback leaves no trace', async () => {
      const { dataSource, entity, pages, status } = await start(TITLE)
      const undone = dataSource.transaction(async (manager) => {
        await manager.insert(entity, pagesOf(1, COUNT))
        throw new Error(`found ${await countIn(manager)}`)
      })
      await expect(undone).rejects.toThrow(`found ${COUNT + 1}`)
      await eventually(async () => expect(await status()).not.toHaveProperty('unindexed'))
      expect([await countIn(dataSource.manager), await pages.verifyIndex()]).toEqual([COUNT, IN_STEP])
    })

    test('names a row that cannot be indexed', async () => {
      const { pages } = await start(TITLE, {}, { limits: { documentBytes: 5 } })
      await expect(pages.search('fox').getCount()).rejects.toEqual(searchError('DOCUMENT_TOO_LARGE'))
      expect(printed()).toHaveLength(1)
    })

    if (database.family !== 'postgres') return

    test('reads the table for a user who may only read', async () => {
      const { dataSource, status } = await start(TITLE, {
        extra: { options: '-c default_transaction_read_only=on' },
      })
      expect([await countIn(dataSource.manager), await status()]).toMatchObject([COUNT, { unindexed: true }])
    })

    test('builds it in the schema that its transaction has chosen', async () => {
      await owner.dataSource.query('CREATE SCHEMA north')
      const north = await start(undefined, { schema: 'north', synchronize: true } as object)
      await north.dataSource.manager.insert(north.entity, pagesOf(3))
      const [{ dataSource, status }, bound] = [
        await start(TITLE),
        await start(TITLE, { schema: 'north' } as object),
      ]
      const count = await dataSource.transaction(async (manager) => {
        await manager.query('SET LOCAL search_path = north')
        return countIn(manager)
      })
      await eventually(async () => expect(await bound.status()).not.toHaveProperty('unindexed'))
      expect([count, await bound.status(), await status()]).toMatchObject([
        3,
        { documents: 3 },
        { unindexed: true },
      ])
    })

    test('takes no view of a tenant for the whole table, and neither does a migration', async () => {
      const role = `searchable_test_${randomBytes(6).toString('hex')}`
      await owner.dataSource.query(`CREATE ROLE ${role}; GRANT ALL ON SCHEMA public TO ${role};
        GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}; ALTER TABLE page OWNER TO ${role};
        ALTER TABLE page ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY own ON page USING (site = 1)`)
      const { dataSource, status } = await start(TITLE, { extra: { options: `-c role=${role}` } })
      try {
        await owner.dataSource.runMigrations()
        await owner.dataSource.query(`GRANT ALL ON migrations TO ${role}`)
        await dataSource.runMigrations()
        expect(printed()).toEqual([expect.stringContaining('BYPASSRLS')])
        expect([await countIn(dataSource.manager), await status()]).toMatchObject([
          COUNT / 2,
          { unindexed: true },
        ])

        await owner.dataSource.query('TRUNCATE page')
        await dataSource.runMigrations()
        expect(await status()).not.toHaveProperty('unindexed')
      } finally {
        await dataSource.destroy()
        await owner.dataSource.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`)
      }
    })
  },
)
