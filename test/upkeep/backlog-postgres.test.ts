import { randomBytes } from 'node:crypto'
import {
  Column,
  DataSource,
  Entity,
  PrimaryColumn,
  VirtualColumn,
  type DataSourceOptions,
  type EntityManager,
} from 'typeorm'
import { drainSearchQueue, Searchable, searchable, SearchField, searchStatus, withSearch } from '../../src'
import { usePrinted } from '../support/console'
import { describeSomeDatabases } from '../support/each-database'
import { IN_STEP, openSearchable, searchError } from '../support/search-source'
import { useThresholds } from '../support/thresholds'
import { otherProgram } from '../support/triggers'
import { found, HELP_DESK, insertion, queueOf, searchIn, searchUntil, ticketsOf } from './backlog'

@Entity('share')
@Searchable()
class Share {
  @PrimaryColumn() id: number
  @Column() @SearchField() text: string
  @Column() parts: number
  @VirtualColumn({ type: 'text', query: (alias) => `SELECT (12 / ${alias}.parts)::text` })
  @SearchField()
  size: string
}

describeSomeDatabases(
  "another program's writes, under a connection's settings,",
  ({ family }) => family === 'postgres',
  (database) => {
    usePrinted()
    useThresholds('usual', { smallBacklog: 20, searchRows: 60 })
    const role = `searchable_test_${randomBytes(6).toString('hex')}`
    let owner: DataSource, other: DataSource
    const opened: DataSource[] = []

    async function open(more: object = {}): Promise<DataSource> {
      const options = { ...owner.options, synchronize: false, ...more } as DataSourceOptions
      opened.push(await new DataSource(withSearch(options)).initialize())
      return opened.at(-1)!
    }
    const openAsTenant = () => open({ extra: { options: `-c role=${role}` } })

    function within<Result>(
      app: DataSource,
      setting: string,
      work: (manager: EntityManager) => Promise<Result>,
    ): Promise<Result> {
      return app.transaction(async (manager) => {
        await manager.query(setting)
        return work(manager)
      })
    }
    const foundBy = (app: DataSource, tenant: string, text: string) =>
      within(app, `SET LOCAL ROLE ${role}; SET LOCAL app.tenant = '${tenant}'`, (manager) =>
        found(manager, text, tenant),
      )

    beforeAll(async () => {
      owner = await openSearchable(database, [...HELP_DESK, Share])
      other = await otherProgram(database, owner)
      await other.query(`CREATE ROLE ${role}; GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role};
        ALTER TABLE ticket ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON ticket USING (tenant = current_setting('app.tenant'));
        INSERT INTO desk VALUES (1, 'lobby')`)
    })
    beforeEach(async () => {
      await other.query(
        `DELETE FROM ticket; ${insertion(1, 3, 'printer')}; ${insertion(4, 3, 'printer', 'globex')}`,
      )
      await drainSearchQueue(owner)
    })
    afterEach(() => Promise.all(opened.splice(0).map((dataSource) => dataSource.destroy())))
    afterAll(async () => {
      await other.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`)
      await other.destroy()
      await owner.destroy()
    })

    test.each(['REPEATABLE READ', 'SERIALIZABLE', 'SERIALIZABLE READ ONLY'])(
      'reach a %s transaction as of its snapshot',
      async (level) => {
        const app = await open()
        await other.query("UPDATE ticket SET text = 'scanner' WHERE id = 1")
        await within(app, `SET TRANSACTION ISOLATION LEVEL ${level}`, async (manager) => {
          expect(await found(manager, 'scanner')).toEqual([1])
          await other.query("UPDATE ticket SET text = 'scanner' WHERE id = 2")
          await drainSearchQueue(owner)
          expect(await found(manager, 'scanner')).toEqual([1])
        })
        expect(await found(app, 'scanner')).toEqual([1, 2])
      },
    )

    test('a snapshot with a large backlog is told to search again, and its transaction goes on', async () => {
      const app = await open()
      await other.query(insertion(100, 70, 'import'))
      await app.transaction('REPEATABLE READ', async (manager) => {
        await expect(found(manager, 'import')).rejects.toEqual(searchError('INDEX_BEHIND', 'Search again'))
        await ticketsOf(manager).update(1, { text: 'import' })
      })
      expect([await queueOf(app), await searchIn(app, 'import').getCount()]).toEqual([
        { queued: 0, failing: 0 },
        71,
      ])
    })

    test("a tenant gets its own rows right, and leaves the others' backlog to them", async () => {
      const app = await openAsTenant()
      await other.query(
        `${insertion(100, 70, 'import', 'globex')}; UPDATE ticket SET text = 'scanner' WHERE id IN (1, 4)`,
      )
      await searchUntil(owner, 71, async () => expect(await foundBy(app, 'acme', 'scanner')).toEqual([1]))
      await other.query("DELETE FROM ticket WHERE id = 2; UPDATE ticket SET tenant = 'globex' WHERE id = 3")
      expect(await foundBy(app, 'acme', 'printer')).toEqual([])

      expect(await foundBy(app, 'globex', 'import')).toHaveLength(70)
      expect([await foundBy(app, 'globex', 'printer'), await foundBy(app, 'globex', 'scanner')]).toEqual([
        [3, 5, 6],
        [4],
      ])
      // No tenant can tell a deleted row from a hidden one.
      expect(await queueOf(owner)).toEqual({ queued: 1, failing: 0 })
      expect(await drainSearchQueue(app)).toMatchObject({
        failed: [{ error: searchError('ROWS_HIDDEN', 'BYPASSRLS') }],
      })
      await drainSearchQueue(owner)
      expect(await ticketsOf(owner).verifyIndex()).toEqual(IN_STEP)
    })

    test('a write to a row that tenants share reaches each of them', async () => {
      const app = await openAsTenant()
      await other.query('UPDATE ticket SET "deskId" = 1 WHERE id IN (1, 4)')
      await drainSearchQueue(owner)
      await other.query("UPDATE desk SET name = 'attic'")
      expect(await foundBy(app, 'acme', 'attic')).toEqual([1])
      await opened.pop()!.destroy()
      expect(await foundBy(await openAsTenant(), 'globex', 'attic')).toEqual([4])
    })

    test("a DataSource whose own role sees every row works off all tenants' backlog", async () => {
      const app = await open()
      await other.query(`${insertion(100, 70, 'import', 'globex')}; DELETE FROM ticket WHERE id = 2`)
      await searchUntil(owner, 0, async () => expect(await foundBy(app, 'acme', 'printer')).toEqual([1, 3]))
      expect(await ticketsOf(owner).verifyIndex()).toEqual(IN_STEP)
    })

    test('each schema has its own backlog', async () => {
      await other.query('CREATE SCHEMA north')
      const [app, north] = [await open(), await open({ schema: 'north', synchronize: true })]
      const inNorth = (text: string) =>
        within(app, 'SET LOCAL search_path = north', (manager) => found(manager, text))
      await other.query(insertion(100, 70, 'import').replace('ticket', 'north.ticket'))
      await other.query("UPDATE ticket SET text = 'import' WHERE id = 1")
      expect(await inNorth('import')).toHaveLength(70)
      await other.query("UPDATE north.ticket SET text = 'scanner' WHERE id = 100")
      await searchUntil(north, 0, async () => expect(await inNorth('scanner')).toEqual([100]))
      expect([await queueOf(app), await found(app, 'import')]).toEqual([{ queued: 1, failing: 0 }, [1]])
    })

    test('a row for which the database fails ends no transaction', async () => {
      const app = await open()
      await other.query("INSERT INTO share VALUES (1, 'cake', 2), (2, 'cake', 0), (3, 'cake', 4)")
      const cakes = (source: DataSource | EntityManager) =>
        searchable(source.getRepository(Share)).search('cake').getKeys()
      expect(await app.transaction(async (manager) => [await cakes(manager), await cakes(manager)])).toEqual([
        [1, 3],
        [1, 3],
      ])
      expect(await drainSearchQueue(app)).toMatchObject({ failed: [{ index: 'share', key: 2 }] })
      expect(await searchStatus(app)).toContainEqual(
        expect.objectContaining({ index: 'share', documents: 2, failing: 1 }),
      )
    })
  },
)
