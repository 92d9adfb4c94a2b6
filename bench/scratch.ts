import 'reflect-metadata'
import type { DataSource, DataSourceOptions } from 'typeorm'
import { withSearch } from '../src'
import type { TestDatabase } from '../test/support/databases'
import { openScratch } from '../test/support/each-database'

/** Lends `work` an empty database with search. It has the driver's default settings, unless `more` says others. */
export async function withScratch<Result>(
  database: TestDatabase,
  more: Pick<DataSourceOptions, 'entities'> & { enableWAL?: boolean },
  work: (dataSource: DataSource) => Promise<Result>,
  addSearch = withSearch,
): Promise<Result> {
  const dataSource = await openScratch(database, (options) =>
    addSearch({ ...options, enableWAL: false, ...more, synchronize: true } as DataSourceOptions),
  )
  return work(dataSource).finally(() => dataSource.destroy())
}
