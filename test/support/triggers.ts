import { DataSource, type DataSourceOptions } from 'typeorm'
import { rawSql } from './statements'
import type { TestDatabase } from './test-database'

export function hasTriggers({ family }: TestDatabase): boolean {
  return family !== 'mssql'
}

/** A DataSource on the same database that knows nothing of search. sql.js has only the one. */
export async function otherProgram(database: TestDatabase, dataSource: DataSource): Promise<DataSource> {
  if (!database.shareable) return Object.create(dataSource, { destroy: { value: async () => {} } })
  const { type, url, database: file, driver } = dataSource.options as any
  return new DataSource({
    type,
    url,
    database: url ? undefined : file,
    driver,
  } as DataSourceOptions).initialize()
}

export function useOtherProgram(database: TestDatabase, dataSource: () => DataSource): () => DataSource {
  let other: DataSource
  beforeAll(async () => {
    other = await otherProgram(database, dataSource())
    // It has to end before the database is dropped.
    const destroy = dataSource().destroy.bind(dataSource())
    dataSource().destroy = () => other.destroy().then(destroy)
  })
  return () => other
}

/** The route and the key of each entry that the triggers have written. */
export async function notedIn(dataSource: DataSource): Promise<string[]> {
  const rows: any[] = await rawSql(
    dataSource,
    `SELECT "route", "key" FROM "search_queue" WHERE "id" LIKE '!%'`,
  )
  return rows.map(({ route, key }) => `${route} ${JSON.stringify(JSON.parse(String(key)))}`.trim()).sort()
}

/** The names of the library's triggers, and on PostgreSQL of their functions. */
export async function triggersIn({ family }: TestDatabase, dataSource: DataSource): Promise<string[]> {
  const all = {
    sqlite: `SELECT name FROM sqlite_master WHERE type = 'trigger'`,
    postgres: 'SELECT tgname AS name FROM pg_trigger UNION ALL SELECT proname FROM pg_proc',
    mysql: 'SELECT TRIGGER_NAME AS name FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = DATABASE()',
    mssql: 'SELECT name FROM sys.triggers',
  }[family]
  const rows: { name: string }[] = await dataSource.query(
    `SELECT name FROM (${all}) t WHERE name LIKE 'search%'`,
  )
  return rows.map(({ name }) => name).sort()
}
