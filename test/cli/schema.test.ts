import { spawnSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { DataSource, type DataSourceOptions } from 'typeorm'
import { searchable, searchStatus, withSearch } from '../../src'
import { connectionOf, ROOT, runNode } from '../support/child-process'
import { describeSomeDatabases, openScratch } from '../support/each-database'
import { createRole } from '../support/without-triggers'
import { ENTITIES, Order, SETTINGS } from './odd-names'

const BIN = join(ROOT, 'src/cli/bin.ts')

/** Runs a script as a team without TypeORM's migrations would. */
async function runInClient(dataSource: DataSource, script: string): Promise<void> {
  const { type, url } = dataSource.options as { type: string; url?: string }
  if (!url) return void (await dataSource.createQueryRunner().connect()).exec(script)
  const { hostname, port, username, password, pathname } = new URL(url)
  const [client, ...args] =
    type === 'postgres'
      ? ['psql', '-Xq', '-v', 'ON_ERROR_STOP=1', url]
      : [
          'mariadb',
          '--no-defaults',
          '-h',
          hostname,
          '-P',
          port || '3306',
          '-u',
          username,
          `--password=${password}`,
          pathname.slice(1),
        ]
  const { status, stderr, error } = spawnSync(client, args, { input: script, encoding: 'utf8' })
  expect({ status, problem: status === 0 ? '' : (error ?? stderr) }).toEqual({ status: 0, problem: '' })
}

describeSomeDatabases(
  'the command schema',
  ({ id }) => ['sqlite', 'postgres', 'mariadb', 'mysql'].includes(id),
  (database) => {
    test('prints all that a role needs, and complete builds the index', async () => {
      const owner = await openScratch(database, (options) => ({
        ...options,
        entities: ENTITIES,
        synchronize: true,
      }))
      const isPostgres = database.family === 'postgres'
      const name = `Test "a\`b ${randomBytes(6).toString('hex')}`
      const role = database.family === 'sqlite' ? undefined : await createRole(owner, name)
      const options = { ...owner.options, ...role?.login, synchronize: false } as DataSourceOptions
      const application = new DataSource(withSearch(options, SETTINGS))
      const run = (...args: string[]) =>
        runNode(BIN, [...args, '-d', 'test/cli/odd-names.ts'], { CONNECTION: connectionOf(options) })
      try {
        await owner.manager.insert(Order, { id: 1, text: 'fox' })
        if (isPostgres) await owner.query('ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO PUBLIC')
        const accounts = !role ? [] : isPostgres ? [name] : [name, `${name}@localhost`]
        const printed = runNode(
          BIN,
          ['schema', ...accounts.flatMap((account) => ['--grant', account]), '-d', 'test/cli/odd-names.ts'],
          { CONNECTION: connectionOf(owner.options) },
        )
        expect(printed).toMatchObject({ status: 0, stderr: '' })
        // The second run finds everything in place.
        for (let i = 0; i < 2; i++) await runInClient(owner, printed.stdout)
        expect(run('complete')).toMatchObject({ status: 0, stderr: '', stdout: 'Every index is complete.\n' })

        await application.initialize()
        expect(await searchStatus(application)).toMatchObject([
          { documents: 1, queued: 0, followedBy: 'triggers' },
        ])
        await owner.manager.insert(Order, { id: 2, text: 'fox' })
        expect(await searchable(application.getRepository(Order)).search('fox').getKeys()).toEqual([1, 2])
        if (!isPostgres) return
        const [page] = await owner.query(
          `SELECT attstorage AS storage, has_table_privilege('public', attrelid, 'SELECT') AS open FROM pg_attribute
            WHERE attrelid = '"${SETTINGS.tablePrefix}page"'::regclass AND attname = 'data'`,
        )
        expect(page).toEqual({ storage: 'p', open: false })
      } finally {
        if (application.isInitialized) await application.destroy()
        await role?.drop()
        await owner.destroy()
      }
    })
  },
)
