import type { DataSource } from 'typeorm'
import { searchStatus } from '../indexing/upkeep/status'
import { schemaScript, type SchemaScriptOptions } from '../migrations/schema-script'
import { afterForeignMigrations } from '../typeorm/lifecycle'
import { SearchError } from '../util/search-error'

export async function schema(dataSource: DataSource, options: SchemaScriptOptions): Promise<void> {
  process.stdout.write(await schemaScript(dataSource, options))
}

export async function complete(dataSource: DataSource): Promise<void> {
  await afterForeignMigrations(dataSource)
  // An index whose tables are missing is skipped, in case a later migration adds them. No migration follows this
  // command, so it reports such an index.
  const unfinished = (await searchStatus(dataSource)).find(
    ({ unindexed, outdated }) => unindexed || outdated > 0,
  )
  if (unfinished) {
    throw new SearchError(
      'MIGRATION_NOT_RUN',
      `The index "${unfinished.index}" could not be completed. Check that the tables and columns which it reads exist, ` +
        'and that this role sees all their rows.',
    )
  }
  console.log('Every index is complete.')
}
