import { randomBytes } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import { DataSource, type DataSourceOptions } from 'typeorm'
import { onCluster } from './citus'
import { recordingOptions } from './statement-recorder'
import type { DatabaseId, TestDatabase } from './test-database'

type Query = (statement: string) => Promise<any>

interface Engine {
  family: TestDatabase['family']
  versionQuery: string
  options?(url: URL): object
  prepare?(query: Query, database: string): Promise<void>
  drop(query: Query, database: string): Promise<void>
}

const postgres: Engine = {
  family: 'postgres',
  versionQuery: "SELECT current_setting('server_version') AS version",
  drop: (query, database) => query(`DROP DATABASE ${database} WITH (FORCE)`),
}

const mysql: Engine = {
  family: 'mysql',
  versionQuery: 'SELECT VERSION() AS version',
  drop: (query, database) => query(`DROP DATABASE ${database}`),
}

const sqlServer: Engine = {
  family: 'mssql',
  versionQuery: 'SELECT @@VERSION AS version',
  options: (url) => ({
    requestTimeout: 120_000,
    options: { encrypt: url.searchParams.get('encrypt') !== 'false', trustServerCertificate: true },
  }),
  // Without row versions, a reader waits for every uncommitted row. Babelfish always has them.
  async prepare(query, database) {
    if (!(await isBabelfish(query))) await query(`ALTER DATABASE ${database} SET READ_COMMITTED_SNAPSHOT ON`)
  },
  async drop(query, database) {
    if (await isBabelfish(query)) return dropOnBabelfish(query, database)
    await query(`ALTER DATABASE ${database} SET SINGLE_USER WITH ROLLBACK IMMEDIATE`)
    await query(`DROP DATABASE ${database}`)
  },
}

/** Babelfish has no SINGLE_USER, and a session holds its database for a moment after it has ended. */
async function dropOnBabelfish(query: Query, database: string, attempts = 20): Promise<void> {
  try {
    await query(`DROP DATABASE ${database}`)
  } catch (error) {
    if (attempts === 1) throw error
    await setTimeout(100)
    await dropOnBabelfish(query, database, attempts - 1)
  }
}

async function isBabelfish(query: Query): Promise<boolean> {
  const [{ version }] = await query(sqlServer.versionQuery)
  return version.includes('Babelfish')
}

/** The environment variable that holds a server's URL. */
export function urlVariableOf(id: DatabaseId): string {
  return `${id.toUpperCase()}_URL`
}

function server(id: DatabaseId, name: string, type: string, engine: Engine): TestDatabase {
  const optionsFor = (database?: string) => {
    const configured = process.env[urlVariableOf(id)]
    if (!configured) throw new Error(`${urlVariableOf(id)} is not set.`)
    const url = new URL(configured)
    if (database) url.pathname = `/${database}`
    return { type, url: url.href, ...engine.options?.(url) } as DataSourceOptions
  }
  const administer = async <Result>(work: (query: Query) => Promise<Result>) => {
    const admin = await new DataSource(optionsFor()).initialize()
    return work((statement) => admin.query(statement)).finally(() => admin.destroy())
  }
  return {
    id,
    name,
    family: engine.family,
    shareable: true,
    async create() {
      const database = `searchable_test_${randomBytes(6).toString('hex')}`
      await administer(async (query) => {
        await query(`CREATE DATABASE ${database}`)
        await engine.prepare?.(query, database)
      })
      return {
        options: { ...optionsFor(database), ...recordingOptions(type) },
        drop: () => administer((query) => engine.drop(query, database)),
      }
    },
    serverVersion: () =>
      administer(async (query) => (await query(engine.versionQuery))[0].version.split('\n')[0].trim()),
  }
}

export const serverDatabases: TestDatabase[] = [
  server('postgres', 'PostgreSQL', 'postgres', postgres),
  server('postgres18', 'PostgreSQL 18', 'postgres', postgres),
  onCluster(server('citus', 'Citus', 'postgres', postgres)),
  server('mariadb', 'MariaDB', 'mariadb', mysql),
  server('mysql', 'MySQL', 'mysql', mysql),
  server('mssql', 'SQL Server', 'mssql', sqlServer),
]
