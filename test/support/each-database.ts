import 'reflect-metadata'
import { DataSource, type DataSourceOptions } from 'typeorm'
import { databases, type TestDatabase } from './databases'

/** Runs one test body on every configured database. */
export function describeEachDatabase(title: string, body: (database: TestDatabase) => void) {
  for (const database of databases) describe(`${title} on ${database.name}`, () => body(database))
}

/** Runs a test body on the configured databases that it `suits`. Jest fails a file without tests, hence the skip. */
export function describeSomeDatabases(
  title: string,
  suits: (database: TestDatabase) => boolean,
  body: (database: TestDatabase) => void,
) {
  if (!databases.some(suits)) test.skip(`${title} needs another database`, () => {})
  for (const database of databases.filter(suits))
    describe(`${title} on ${database.name}`, () => body(database))
}

/** Opens a DataSource on an empty database; `destroy()` drops that database too. */
export async function openScratch(
  database: TestDatabase,
  configure: (options: DataSourceOptions) => DataSourceOptions,
): Promise<DataSource> {
  const scratch = await database.create()
  try {
    const dataSource = await new DataSource(configure(scratch.options)).initialize()
    const destroy = dataSource.destroy.bind(dataSource)
    dataSource.destroy = () => destroy().finally(scratch.drop)
    await scratch.afterSynchronize?.(dataSource)
    return dataSource
  } catch (error) {
    await scratch.drop()
    throw error
  }
}
