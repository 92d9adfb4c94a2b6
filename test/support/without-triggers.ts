import { randomBytes } from 'node:crypto'
import { DataSource, type DataSourceOptions } from 'typeorm'
import { withSearch, type SearchSettings } from '../../src'
import type { TestDatabase } from './databases'
import { openScratch } from './each-database'
import { useSearchable } from './search-source'

type Entities = NonNullable<DataSourceOptions['entities']>

export const canLackTriggers = ({ family }: TestDatabase): boolean => family !== 'sqlite'

/** A new role without rights. `login` are the options by which a DataSource connects as it. */
export async function createRole(
  admin: DataSource,
  name = `searchable_test_${randomBytes(6).toString('hex')}`,
) {
  const { type, url } = admin.options as { type: string; url: string }
  const isPostgres = type === 'postgres'
  const quoted = isPostgres ? `"${name.replaceAll('"', '""')}"` : `\`${name.replaceAll('`', '``')}\``
  const accounts = isPostgres ? quoted : `${quoted}@'%', ${quoted}@localhost`
  await admin.query(`CREATE USER ${accounts}`)
  const login = isPostgres
    ? { extra: { options: `-c role=${name.replaceAll(' ', '\\ ')}` } }
    : { url: Object.assign(new URL(url), { username: name, password: '' }).href }
  const drop = () =>
    admin.query(`${isPostgres ? `DROP OWNED BY ${quoted} CASCADE; ` : ''}DROP USER ${accounts}`)
  return { name, accounts, login, drop }
}

/** As `useSearchable`, for a role that creates the index's tables, but may create no trigger. */
export function useWithoutTriggers(
  database: TestDatabase,
  entities: Entities,
  settings?: SearchSettings,
): () => DataSource {
  if (['mssql', 'citus'].includes(database.id)) return useSearchable(database, entities, settings)
  let owner: DataSource, application: DataSource, role: Awaited<ReturnType<typeof createRole>>
  beforeAll(async () => {
    owner = await openScratch(database, (options) => ({ ...options, entities, synchronize: true }))
    role = await createRole(owner)
    const rights =
      database.family === 'postgres'
        ? [
            'ALL ON SCHEMA public',
            'SELECT, INSERT, UPDATE, DELETE, TRUNCATE ON ALL TABLES IN SCHEMA public',
            'ALL ON ALL SEQUENCES IN SCHEMA public',
          ]
        : [
            `SELECT, INSERT, UPDATE, DELETE, CREATE, DROP, ALTER, CREATE ROUTINE, EXECUTE ON ${owner.driver.database}.*`,
          ]
    // With a binary log, MySQL refuses triggers even to a role that has the right.
    if (database.id === 'mysql') {
      const [{ refuses }] = await owner.query(
        'SELECT @@log_bin AND NOT @@log_bin_trust_function_creators AS refuses',
      )
      if (Number(refuses)) rights.push(`TRIGGER ON ${owner.driver.database}.*`)
    }
    for (const right of rights) await owner.query(`GRANT ${right} TO ${role.accounts}`)
    const options = { ...owner.options, ...role.login, synchronize: false, migrationsRun: true }
    const warn = jest.spyOn(console, 'warn').mockImplementation(() => {})
    application = await new DataSource(withSearch(options as DataSourceOptions, settings)).initialize()
    expect(warn.mock.calls).toEqual([[expect.stringContaining('followed by comparing')]])
    warn.mockRestore()
  })
  afterAll(async () => {
    await application?.destroy()
    await role?.drop()
    await owner?.destroy()
  })
  return () => application
}
