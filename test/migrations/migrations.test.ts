import { dirname, join } from 'node:path'
import { DataSource, EntitySchema } from 'typeorm'
import { withSearch } from '../../src'
import { connectionOf, ROOT, runNode } from '../support/child-process'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { openSearchable, searchError } from '../support/search-source'
import { statementsOf } from '../support/statements'
import { typeormPackage } from '../support/typeorm-version'
import { Card, cardsOf } from '../writes/memo'

const TYPEORM = join(dirname(require.resolve(typeormPackage)), 'cli.js')

async function tablesOf(dataSource: DataSource, names: string[]): Promise<string[]> {
  const runner = dataSource.createQueryRunner()
  const existing = []
  for (const name of names) if (await runner.hasTable(name)) existing.push(name)
  await runner.release()
  return existing
}

describeEachDatabase('the migration', (database) => {
  const SEARCH_TABLES = ['index', 'segment', 'page', 'lease', 'queue']

  test('goes up without drift and down again', async () => {
    const dataSource = await openScratch(database, (options) => withSearch(options))
    try {
      const names = SEARCH_TABLES.map((name) => `search_${name}`)
      const pending = async () => (await dataSource.driver.createSchemaBuilder().log()).upQueries
      expect(await pending()).toEqual([])
      const sent = await statementsOf(dataSource, () => dataSource.runMigrations())
      expect([await tablesOf(dataSource, names), await pending()]).toEqual([names, []])
      expect(sent.flatMap((one) => /^CREATE TABLE .*?(search_\w+)/.exec(one)?.[1] ?? []).sort()).toEqual(
        names.toSorted(),
      )
      await dataSource.undoLastMigration()
      expect(await tablesOf(dataSource, names)).toEqual([])
    } finally {
      await dataSource.destroy()
    }
  })

  test('keeps what synchronize has built', async () => {
    const dataSource = await openScratch(database, (options) =>
      withSearch({ ...options, entities: [Card], synchronize: true }),
    )
    try {
      await cardsOf(dataSource).insert({ id: 1, text: 'fox' })
      await dataSource.runMigrations()
      expect(await cardsOf(dataSource).search('fox').getKeys()).toEqual([1])
    } finally {
      await dataSource.destroy()
    }
  })

  test("leaves alone the application's tables that have the names of an earlier format's", async () => {
    const dataSource = await openScratch(database, (options) => withSearch(options))
    try {
      const names = ['search_term', 'search_document']
      for (const name of names) await dataSource.query(`CREATE TABLE ${name} (stem varchar(20) PRIMARY KEY)`)
      await dataSource.runMigrations()
      await dataSource.undoLastMigration()
      expect(await tablesOf(dataSource, names)).toEqual(names)
    } finally {
      await dataSource.destroy()
    }
  })

  describe("beside the application's own table search_page", () => {
    const refusal = searchError('INVALID_DEFINITION', 'tablePrefix')
    const createOwnTable = async (dataSource: DataSource) => {
      await dataSource.query('CREATE TABLE search_page (id int PRIMARY KEY, stem varchar(20))')
      await dataSource.query("INSERT INTO search_page VALUES (1, 'mine')")
    }
    const isWhole = async (dataSource: DataSource) =>
      expect(await dataSource.query('SELECT * FROM search_page')).toEqual([{ id: 1, stem: 'mine' }])

    test('nothing is created, altered or planned', async () => {
      const dataSource = await openScratch(database, (options) => withSearch(options))
      try {
        await createOwnTable(dataSource)
        jest.spyOn(dataSource.logger, 'logMigration').mockImplementation()
        await expect(dataSource.runMigrations()).rejects.toEqual(refusal)
        await expect(dataSource.synchronize()).rejects.toEqual(refusal)
        await expect(dataSource.driver.createSchemaBuilder().log()).rejects.toEqual(refusal)
        expect(await tablesOf(dataSource, ['search_index'])).toEqual([])
        await isWhole(dataSource)
      } finally {
        await dataSource.destroy()
      }
    })

    test('a migration that is on record is reverted without it', async () => {
      const dataSource = await openScratch(database, (options) => withSearch(options))
      try {
        await dataSource.runMigrations()
        await dataSource.query('DROP TABLE search_page')
        await createOwnTable(dataSource)
        await dataSource.undoLastMigration()
        expect(await tablesOf(dataSource, ['search_index'])).toEqual([])
        await isWhole(dataSource)
      } finally {
        await dataSource.destroy()
      }
    })

    test('an entity on it is refused at start-up, and works under another prefix', async () => {
      const entities = [
        Card,
        new EntitySchema({ name: 'search_page', columns: { id: { type: Number, primary: true } } }),
      ]
      await expect(openSearchable(database, entities)).rejects.toEqual(refusal)
      const dataSource = await openSearchable(database, entities, { tablePrefix: 'fts_' })
      try {
        await cardsOf(dataSource).insert({ id: 1, text: 'fox' })
        expect(await cardsOf(dataSource).search('fox').getKeys()).toEqual([1])
      } finally {
        await dataSource.destroy()
      }
    })
  })

  if (!database.shareable) return

  test("runs by TypeORM's own command, with a prefix, a schema and a naming strategy", async () => {
    const plain = await openScratch(database, (options) => options)
    try {
      const schema = ['postgres', 'mssql'].includes(database.family) ? 'shop' : undefined
      if (schema) await plain.query(`CREATE SCHEMA ${schema}`)
      const connection = { ...JSON.parse(connectionOf(plain.options)), schema, tablePrefix: 'Fts-' }
      const run = (bin: string, ...args: string[]) => {
        const { status, stdout, stderr } = runNode(bin, [...args, '-d', join(__dirname, 'ormconfig.ts')], {
          CONNECTION: JSON.stringify(connection),
        })
        expect(status === 0 || stdout + stderr).toBe(true)
        return stdout
      }
      const names = SEARCH_TABLES.map((name) => `${schema ? `${schema}.` : ''}app_Fts-${name}`)

      run(TYPEORM, 'migration:run')
      expect(await tablesOf(plain, names)).toEqual(names)
      expect(run(TYPEORM, 'migration:generate', 'Drift', '--check')).toContain('No changes')
      expect(run(join(ROOT, 'src/cli/bin.ts'), 'search', 'fox')).toContain('1 of 1 matches')
      for (let i = 0; i < 2; i++) run(TYPEORM, 'migration:revert')
      expect(await tablesOf(plain, names)).toEqual([])
    } finally {
      await plain.destroy()
    }
  })
})
