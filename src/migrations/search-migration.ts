import { MigrationExecutor, type MigrationInterface, type QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { searchEntityMetadata } from '../entities/search-tables'
import { removeTriggers } from '../indexing/capture/triggers'
import { contextOf } from '../indexing/search-context'
import { sql } from '../sql/sql'
import { dataSourceOf } from '../typeorm/data-source-of'
import { quotedTable } from '../typeorm/metadata'
import { assertNoForeignTable, foreignTablesOf } from './foreign-tables'
import { upgrade } from './upgrade'

/**
 * The library's migration. Its timestamp is older than any of the user's, so that those can save searchable entities.
 * Each prefix has its own, so several can share a database.
 */
export function searchMigration(tablePrefix: string): new () => MigrationInterface {
  return class CreateSearchSegments implements MigrationInterface {
    readonly name = `CreateSearchSegments_${tablePrefix}0000000000003`

    async up(runner: QueryRunner): Promise<void> {
      await assertNoForeignTable(runner)
      await upgrade(runner)
    }

    async down(runner: QueryRunner): Promise<void> {
      await removeTriggers(contextOf(dataSourceOf(runner)), runner)
      // Never a table that the application has made under such a name.
      const [foreign, connection] = [await foreignTablesOf(runner), new Connection(runner)]
      for (const metadata of searchEntityMetadata(dataSourceOf(runner))) {
        if (foreign.includes(metadata) || (await connection.columnNamesOf(metadata)).size === 0) continue
        await connection.query(sql`DROP TABLE ${quotedTable(metadata)}`)
      }
      await forgetFormerMigrations(runner, tablePrefix)
    }
  }
}

/** Their tables are gone. While they are on record, an earlier release would not create those again. */
async function forgetFormerMigrations(runner: QueryRunner, tablePrefix: string): Promise<void> {
  const names = [
    `CreateSearchTables_${tablePrefix}0000000000001`,
    `PackSearchPostings_${tablePrefix}0000000000002`,
  ]
  const executor = new MigrationExecutor(dataSourceOf(runner), runner)
  for (const migration of await executor.getExecutedMigrations())
    if (names.includes(migration.name)) await executor.deleteMigration(migration)
}
