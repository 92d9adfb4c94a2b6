import { randomBytes } from 'node:crypto'
import {
  Column,
  DataSource,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  type DataSourceOptions,
  type EntityManager,
} from 'typeorm'
import {
  drainSearchQueue,
  Searchable,
  searchable,
  SearchField,
  searchStatus,
  StandaloneField,
  withSearch,
  type SearchSettings,
} from '../../src'
import { usePrinted } from '../support/console'
import type { TestDatabase } from '../support/databases'
import { describeSomeDatabases } from '../support/each-database'
import { IN_STEP, openSearchable, searchError } from '../support/search-source'
import { unfollowedSql } from '../support/statements'

@Entity('writer')
class Writer {
  @PrimaryColumn() id: number
  @Column() tenant: string
  @Column() name: string
}

/** Shared by all tenants. */
@Entity('label')
class Label {
  @PrimaryColumn() id: number
  @Column() name: string
}

@Entity('letter')
@Searchable()
class Letter {
  @PrimaryColumn() id: number
  @Column() @StandaloneField() tenant: string
  @Column() @SearchField() text: string
  @ManyToOne(() => Label, { onDelete: 'CASCADE' }) folder: Label | null
  @ManyToOne(() => Writer) @SearchField({ paths: ['name'] }) writer: Writer | null
  @ManyToMany(() => Label) @JoinTable() @SearchField({ paths: ['name'] }) labels: Label[]
}

const ENTITIES = [Writer, Label, Letter]
const lettersOf = (source: Pick<DataSource, 'getRepository'>) => searchable(source.getRepository(Letter))
const HIDDEN = searchError('ROWS_HIDDEN', 'BYPASSRLS')
const NAMES_CURE = expect.stringMatching(/Row-level security on .*BYPASSRLS/)

const POLICIES = {
  'a setting': "tenant = current_setting('app.tenant', true)",
  'a setting that must exist': "tenant = current_setting('app.tenant')",
  'a function': 'tenant = current_tenant()',
  'a setting whose name is computed': "tenant = current_setting('app' || chr(46) || 'tenant', true)",
}

const isPostgres = ({ family }: TestDatabase) => family === 'postgres'

describeSomeDatabases('row-level security', isPostgres, (database) => {
  const printed = usePrinted()
  const role = `searchable_test_${randomBytes(6).toString('hex')}`
  /** `owner` passes by the policies, and `app` is subject to them. */
  let owner: DataSource, app: DataSource, indexDataSource: DataSource | undefined

  async function open(policy: string, settings: SearchSettings = {}, tables = ['letter', 'writer']) {
    owner = await openSearchable(database, ENTITIES, settings)
    await owner.query(`
      CREATE ROLE ${role}; GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role};
      CREATE FUNCTION current_tenant() RETURNS text LANGUAGE plpgsql AS $$ BEGIN RETURN current_setting('app.tenant', true); END $$;
      CREATE FUNCTION become(tenant text) RETURNS text LANGUAGE sql AS $$ SELECT set_config('app.tenant', tenant, true) $$`)
    const options = { ...owner.options, synchronize: false, extra: { options: `-c role=${role}` } }
    app = await new DataSource(withSearch(options as DataSourceOptions, settings)).initialize()
    // Only now, so that nothing learnt at start-up helps.
    for (const table of tables)
      await owner.query(
        `ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON ${table} USING (${policy})`,
      )
  }

  afterEach(async () => {
    await app.destroy()
    await owner.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`)
    await owner.destroy()
    await indexDataSource?.destroy()
    indexDataSource = undefined
  })

  function as<Result>(
    tenant: string,
    work: (manager: EntityManager) => PromiseLike<Result>,
  ): Promise<Result> {
    return app.transaction(async (manager) => {
      await manager.query("SELECT set_config('app.tenant', $1, true)", [tenant])
      return work(manager)
    })
  }

  async function write(manager: EntityManager, id: number, tenant: string, text: string) {
    const writer = await manager.save(Writer, { id, tenant, name: `${tenant}writer` })
    const label = await manager.save(Label, { id, name: `label${id}` })
    await manager.save(Letter, { id, tenant, text, writer, labels: [label] })
  }

  async function givenTwoTenants() {
    await as('a', (manager) => write(manager, 1, 'a', 'fox apple'))
    await as('b', (manager) => write(manager, 2, 'b', 'fox apricot'))
  }

  const found = (text: string) => lettersOf(owner).search(text, { match: 'all', typos: false }).getKeys()

  async function expectSearchesObey() {
    const view = (tenant: string) =>
      as(tenant, async (manager) => {
        const search = lettersOf(manager).search('fox')
        return {
          keys: await search.getKeys(),
          count: await search.getCount(),
          total: (await search.paginate({ page: 2, perPage: 1 })).total,
          facets: (await search.getFacets(['tenant'])).tenant,
          suggestions: await lettersOf(manager).search('ap').getSuggestions(),
          browsesOthers: (await lettersOf(manager).search('-apple', { blank: 'all' }).getCount()) > 0,
          likesOthers:
            (await lettersOf(manager).similar(2).getCount()) +
              (await lettersOf(manager).similar(1).getCount()) >
            0,
          explainsOthers: JSON.stringify(await lettersOf(manager).search('ap').explain(2)).includes(
            'apricot',
          ),
        }
      })
    const nothing = {
      keys: [],
      count: 0,
      total: 0,
      facets: [],
      suggestions: [],
      browsesOthers: false,
      likesOthers: false,
      explainsOthers: false,
    }
    expect(await view('a')).toEqual({
      ...nothing,
      keys: [1],
      count: 1,
      total: 1,
      facets: [{ value: 'a', count: 1 }],
      suggestions: ['apple'],
    })
    expect(await view('nobody')).toEqual(nothing)
  }

  describe.each(Object.entries(POLICIES))('by %s', (_, policy) => {
    test('writes are indexed, and searches obey the policy', async () => {
      await open(policy)
      await givenTwoTenants()
      expect([await found('apple awriter label1'), await found('fox')]).toEqual([[1], [1, 2]])
      await expectSearchesObey()

      await as('a', (manager) => manager.update(Writer, 1, { name: 'renamed' }))
      await as('b', (manager) => manager.delete(Letter, 2))
      expect([await found('renamed'), await found('fox'), await lettersOf(owner).verifyIndex()]).toEqual([
        [1],
        [1],
        IN_STEP,
      ])
      expect(await searchStatus(app)).toMatchObject([{ documents: 1, queued: 0 }])
    })

    test('upkeep that sees no row names the cure, and loses nothing', async () => {
      await open(policy, { sync: 'queue' })
      await givenTwoTenants()
      await drainSearchQueue(owner)
      await as('a', (manager) => manager.update(Letter, 1, { text: 'hen' }))
      await as('b', (manager) => manager.update(Writer, 2, { name: 'renamed' }))

      const { indexed, failed } = await drainSearchQueue(app)
      expect([indexed, failed.map(({ error }) => error)]).toEqual([0, [HIDDEN, HIDDEN]])
      await expect(lettersOf(app).reindex()).rejects.toEqual(HIDDEN)
      await expect(lettersOf(app).verifyIndex({ repair: true })).rejects.toEqual(HIDDEN)
      expect(await found('fox')).toEqual([1, 2])

      expect((await drainSearchQueue(owner)).failed).toEqual([])
      expect([await found('hen'), await found('renamed')]).toEqual([[1], [2]])
    })
  })

  const policy = POLICIES['a setting']

  test("one tenant's upkeep leaves the others' documents alone, and says so", async () => {
    await open(policy)
    await givenTwoTenants()
    await unfollowedSql(owner, "UPDATE letter SET text = 'fox hen'")
    await as('a', (manager) => lettersOf(manager).reindex())
    expect([await found('fox'), await found('hen')]).toEqual([[1, 2], [1]])
    expect(await as('a', (manager) => lettersOf(manager).verifyIndex({ repair: true }))).toEqual(IN_STEP)
    await as('a', (manager) => lettersOf(manager).unindex())
    expect([await found('fox'), printed()]).toEqual([[2], [NAMES_CURE, NAMES_CURE, NAMES_CURE]])
  })

  test('a transaction may change its tenant', async () => {
    await open(policy)
    await as('a', async (manager) => {
      await write(manager, 1, 'a', 'fox')
      await manager.query("SET LOCAL app.tenant = 'b'")
      await write(manager, 2, 'b', 'fox')
      await manager.query('SELECT * FROM become($1)', ['c'])
    })
    expect([await found('fox'), await lettersOf(owner).verifyIndex()]).toEqual([[1, 2], IN_STEP])
  })

  test('a role that is set in the transaction is noticed, by a search that has run before too', async () => {
    await open(policy)
    await givenTwoTenants()
    const runner = owner.createQueryRunner()
    try {
      // Enough for the process to keep the terms in memory.
      for (let i = 0; i < 80; i++)
        expect(await lettersOf(runner.manager).search('fox').getKeys()).toEqual([1, 2])
      await runner.query(`SET ROLE ${role}; SET app.tenant = 'b'`)
      expect(await lettersOf(runner.manager).search('fox').getKeys()).toEqual([2])
    } finally {
      await runner.query('RESET ROLE')
      await runner.release()
    }
  })

  test("a shared row's change waits in the queue for the documents that its writer cannot see", async () => {
    await open(policy)
    await givenTwoTenants()
    await as('b', (manager) => manager.save(Letter, { id: 2, labels: [{ id: 1 }] }))
    await as('a', (manager) => manager.update(Label, 1, { name: 'renamed' }))
    expect([await found('renamed'), printed()]).toEqual([[1], [NAMES_CURE]])
    await drainSearchQueue(owner)
    expect(await found('renamed')).toEqual([1, 2])
  })

  test('a cascade from a shared row waits in the queue too', async () => {
    await open(policy)
    await givenTwoTenants()
    await owner.manager.insert(Label, { id: 3, name: 'folder' })
    await owner.manager.update(Letter, [1, 2], { folder: { id: 3 } })
    await as('a', (manager) => manager.delete(Label, 3))
    expect([await found('fox'), printed()]).toEqual([[2], [NAMES_CURE]])
    await drainSearchQueue(owner)
    expect(await lettersOf(owner).verifyIndex()).toEqual(IN_STEP)
  })

  test.each([
    [
      'a policy',
      `DROP POLICY own ON letter; CREATE POLICY r ON letter FOR SELECT USING (true); CREATE POLICY d ON letter FOR DELETE USING (id = 2)`,
      1,
    ],
    ['the right', `ALTER TABLE letter DISABLE ROW LEVEL SECURITY; REVOKE UPDATE ON letter FROM ${role}`, 2],
  ])('a role without %s to update deletes what it may', async (_, change, affected) => {
    await open(policy, {}, ['letter'])
    await givenTwoTenants()
    await owner.query(change)
    expect(await lettersOf(app).delete([1, 2])).toMatchObject({ affected })
    expect([await lettersOf(owner).count(), await lettersOf(owner).verifyIndex()]).toEqual([
      2 - affected,
      IN_STEP,
    ])
  })

  test("an upsert of a tenant's own row leaves nothing in the queue", async () => {
    await open(policy)
    await givenTwoTenants()
    await as('a', (manager) => manager.upsert(Letter, { id: 1, tenant: 'a', text: 'hen' }, ['id']))
    expect([await found('hen label1'), await searchStatus(owner)]).toMatchObject([[1], [{ queued: 0 }]])
  })

  test('a hidden related row is not taken for a deleted one', async () => {
    await open(policy, {}, ['writer'])
    await givenTwoTenants()
    await expect(lettersOf(app).reindex()).rejects.toEqual(searchError('ROWS_HIDDEN', 'Letter 1, Letter 2'))
    expect(await found('bwriter')).toEqual([2])

    await as('a', (manager) => manager.update(Letter, 2, { text: 'hen' }))
    expect([await found('hen'), printed()]).toEqual([[2], [NAMES_CURE]])
    await drainSearchQueue(owner)
    expect(await found('hen bwriter')).toEqual([2])
  })

  test('a role with a policy that shows every row can do all upkeep', async () => {
    await open(policy, { sync: 'queue' })
    await givenTwoTenants()
    for (const table of ['letter', 'writer'])
      await owner.query(`CREATE POLICY everything ON ${table} TO ${role} USING (true)`)
    expect((await drainSearchQueue(app)).failed).toEqual([])
    await owner.query('DELETE FROM letter WHERE id = 1')
    await lettersOf(app).reindex()
    expect(await found('fox')).toEqual([2])
  })

  test('an index in another database is written and obeys too', async () => {
    indexDataSource = await openSearchable(database, [])
    await open(policy, { indexDataSource })
    await givenTwoTenants()
    await expectSearchesObey()
    await as('b', (manager) => manager.delete(Letter, 2))
    expect(await found('fox')).toEqual([1])
  })
})
