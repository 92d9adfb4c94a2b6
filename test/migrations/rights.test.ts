import { randomBytes } from 'node:crypto'
import { Column, DataSource, Entity, ManyToOne, PrimaryColumn, type DataSourceOptions } from 'typeorm'
import { drainSearchQueue, Searchable, searchable, SearchField, searchStatus, withSearch } from '../../src'
import { describeSomeDatabases, openScratch } from '../support/each-database'
import { IN_STEP, openSearchable, searchError } from '../support/search-source'

@Entity('shelf')
class Shelf {
  @PrimaryColumn() id: number
  @Column() name: string
}

@Entity('book')
@Searchable()
class Book {
  @PrimaryColumn() id: number
  @Column() @SearchField() title: string
  @ManyToOne(() => Shelf) @SearchField({ paths: ['name'] }) shelf: Shelf | null
}

const entities = [Shelf, Book]
const booksOf = (source: Pick<DataSource, 'getRepository'>) => searchable(source.getRepository(Book))
const ownTablesOf = ({ entityMetadatas }: DataSource) =>
  entityMetadatas.map(({ tableName }) => tableName).filter((name) => !['shelf', 'book'].includes(name))

describeSomeDatabases(
  'default privileges',
  ({ family }) => family === 'postgres',
  (database) => {
    const PUBLIC_ROLES = ['public', 'anon', 'authenticated']
    let dataSource: DataSource

    beforeEach(async () => {
      dataSource = await openScratch(database, (options) => withSearch({ ...options, entities }))
      for (const role of ['anon', 'authenticated']) {
        await dataSource.query(
          `DO $$ BEGIN CREATE ROLE ${role}; EXCEPTION WHEN duplicate_object OR unique_violation THEN END $$`,
        )
      }
      await dataSource.query(`ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO ${PUBLIC_ROLES}, pg_monitor`)
    })
    afterEach(() => dataSource.destroy())

    /** Those of `roles` that have any right on any of `tables`. */
    async function holders(roles: string[], tables = ownTablesOf(dataSource)): Promise<string[]> {
      const rows: { role: string }[] = await dataSource.query(
        `SELECT DISTINCT role FROM unnest($1::text[]) role, unnest($2::text[]) name
          WHERE has_table_privilege(role, name, 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE, REFERENCES, TRIGGER')`,
        [roles, tables],
      )
      return rows.map(({ role }) => role)
    }

    test('open the index to no public role after the migrations', async () => {
      await dataSource.runMigrations()
      expect(await holders([...PUBLIC_ROLES, 'pg_monitor'])).toEqual(['pg_monitor'])
    })

    test("open the index to no public role after synchronize, and the application's tables keep them", async () => {
      await dataSource.synchronize()
      expect(await holders([...PUBLIC_ROLES, 'pg_monitor'])).toEqual(['pg_monitor'])
      expect(await holders(PUBLIC_ROLES, ['book'])).toHaveLength(3)
    })

    test('are taken back from tables that exist before the migration', async () => {
      await dataSource.runMigrations()
      await dataSource.query("DELETE FROM migrations WHERE name LIKE 'CreateSearchSegments%'")
      await dataSource.query(`GRANT ALL ON ALL TABLES IN SCHEMA public TO ${PUBLIC_ROLES}`)
      expect(await holders(PUBLIC_ROLES)).toHaveLength(3)
      await dataSource.runMigrations()
      expect(await holders(PUBLIC_ROLES)).toEqual([])
    })
  },
)

describeSomeDatabases(
  'a role that lacks a right',
  ({ family }) => family === 'postgres' || family === 'mysql',
  (database) => {
    const isPostgres = database.family === 'postgres'
    const role = `searchable_test_${randomBytes(6).toString('hex')}`
    const account = isPostgres ? role : `${role}@'%', ${role}@localhost`
    let owner: DataSource, app: DataSource

    async function open(granted: (owner: DataSource) => string[]) {
      owner = await openSearchable(database, entities)
      const shelf = await owner.manager.save(Shelf, { id: 1, name: 'top' })
      await booksOf(owner).save({ id: 1, title: 'fox', shelf })
      await owner.query(`CREATE USER ${account}`)
      for (const table of granted(owner)) await owner.query(`GRANT ALL ON ${table} TO ${account}`)
      const { url } = owner.options as { url: string }
      const login = isPostgres
        ? { extra: { options: `-c role=${role}` } }
        : { url: Object.assign(new URL(url), { username: role, password: '' }).href }
      const options = { ...owner.options, ...login, synchronize: false } as DataSourceOptions
      app = await new DataSource(withSearch(options)).initialize()
    }

    afterEach(async () => {
      await app.destroy()
      await owner.query(`${isPostgres ? `DROP OWNED BY ${role}; ` : ''}DROP USER ${account}`)
      await owner.destroy()
    })

    const search = (source: Pick<DataSource, 'getRepository'>) => booksOf(source).search('fox').getKeys()
    const WORK: Record<string, () => Promise<unknown>> = {
      search: () => search(app),
      'search in a transaction': () => app.transaction(search),
      similar: () => booksOf(app).similar(1).getKeys(),
      'search across scopes': () => booksOf(app).search('fox').acrossScopes().getCount(),
      suggestions: () => booksOf(app).search('fo').getSuggestions(),
      save: () => booksOf(app).save({ id: 2, title: 'hen' }),
      update: () => booksOf(app).update(1, { title: 'red fox' }),
      delete: () => booksOf(app).delete(1),
      reindex: () => booksOf(app).reindex(),
      unindex: () => booksOf(app).unindex(),
      verifyIndex: () => booksOf(app).verifyIndex(),
      searchStatus: () => searchStatus(app),
      drainSearchQueue: () => drainSearchQueue(app),
    }

    /** Each of `names` fails with the same statements, which are then run. */
    async function expectCure(names: string[], part: string) {
      const cures = new Set<string>()
      for (const name of names) {
        const error = (await WORK[name]().catch((thrown: unknown) => thrown)) as Error
        expect([name, error]).toEqual([name, searchError('PERMISSION_DENIED', part)])
        cures.add(error.message.slice(error.message.indexOf('\n') + 1))
      }
      expect([...cures]).toHaveLength(1)
      for (const statement of [...cures][0].split('\n')) await owner.query(statement)
      await WORK.save()
      await WORK.reindex()
      expect([await search(app), await booksOf(app).verifyIndex()]).toEqual([[1], IN_STEP])
    }

    test("on the index's tables is told the GRANT", async () => {
      await open(() => ['book', 'shelf'])
      await expectCure(Object.keys(WORK), 'GRANT SELECT, INSERT, UPDATE, DELETE ON')
    })

    test('on a related table is told the GRANT', async () => {
      await open((dataSource) => ['book', ...ownTablesOf(dataSource)])
      await expectCure(['save', 'update', 'reindex', 'verifyIndex'], 'GRANT SELECT ON')
    })

    if (!isPostgres) return

    test("under row-level security on the index's tables is told the policy", async () => {
      await open((dataSource) => ['book', 'shelf', ...ownTablesOf(dataSource)])
      expect(await search(app)).toEqual([1])
      for (const table of ownTablesOf(owner))
        await owner.query(`ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY`)
      await expectCure(Object.keys(WORK), 'CREATE POLICY')
    })

    test('is named where a transaction has assumed it', async () => {
      await open(() => ['book', 'shelf'])
      const write = (source: Pick<DataSource, 'getRepository'>) =>
        booksOf(source).insert({ id: 2, title: 'hen' })
      for (const work of [search, write]) {
        const assuming = owner.transaction(async (manager) => {
          await manager.query(`SET LOCAL ROLE ${role}`)
          await work(manager)
        })
        await expect(assuming).rejects.toEqual(searchError('PERMISSION_DENIED', `TO ${role};`))
      }
    })
  },
)
