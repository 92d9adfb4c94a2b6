import { Table, type EntityMetadata, type MigrationInterface, type QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { SearchDocument } from '../entities/search-document'
import { SearchQueue } from '../entities/search-queue'
import { searchEntityMetadata } from '../entities/search-tables'
import { sql } from '../sql/sql'
import { dataSourceOf } from '../typeorm/data-source-of'
import { quotedTable } from '../typeorm/metadata'
import { assertNoForeignTable, foreignTablesOf } from './foreign-tables'
import { format1Metadata } from './format-1'

type Migration = new () => MigrationInterface

/**
 * The library's migrations. Their timestamps are older than any of the user's, so that those can save searchable
 * entities. Each prefix has its own, so several can share a database. `upgrade` leads to the current format.
 */
export function searchMigrations(
  tablePrefix: string,
  upgrade: (runner: QueryRunner) => Promise<void>,
): Migration[] {
  class CreateSearchTables implements MigrationInterface {
    readonly name = `CreateSearchTables_${tablePrefix}0000000000001`

    async up(runner: QueryRunner): Promise<void> {
      await assertNoForeignTable(runner)
      // `synchronize` may have been first.
      await createTables(runner, format1Metadata(dataSourceOf(runner)))
    }

    down(runner: QueryRunner): Promise<void> {
      return dropTables(runner, format1Metadata(dataSourceOf(runner)))
    }
  }

  class PackSearchPostings implements MigrationInterface {
    readonly name = `PackSearchPostings_${tablePrefix}0000000000002`

    async up(runner: QueryRunner): Promise<void> {
      await assertNoForeignTable(runner)
      await upgrade(runner)
    }

    async down(runner: QueryRunner): Promise<void> {
      const dataSource = dataSourceOf(runner)
      await dropTables(
        runner,
        searchEntityMetadata(dataSource).filter(({ target }) => target !== SearchQueue),
      )
      await createTables(runner, format1Metadata(dataSource))
    }
  }

  return [CreateSearchTables, PackSearchPostings]
}

/**
 * Unless all are in the current format, replaces the tables whose content follows from the documents' rows by
 * empty ones. Returns whether it did. Their new columns make every search and write of the first release fail.
 */
export async function replaceDerivedTables(runner: QueryRunner): Promise<boolean> {
  const connection = new Connection(runner)
  const derived = searchEntityMetadata(dataSourceOf(runner)).filter(
    ({ target }) => target !== SearchDocument && target !== SearchQueue,
  )
  for (const metadata of derived) {
    if ((await connection.missingColumnsOf(metadata)).length === 0) continue
    await dropTables(runner, derived)
    await createTables(runner, derived)
    return true
  }
  return false
}

async function createTables(runner: QueryRunner, entities: readonly EntityMetadata[]): Promise<void> {
  for (const metadata of entities)
    await runner.createTable(Table.create(metadata, dataSourceOf(runner).driver), true)
}

/** Never one that the application has made under such a name. */
async function dropTables(runner: QueryRunner, entities: readonly EntityMetadata[]): Promise<void> {
  const foreign = (await foreignTablesOf(runner)).map(({ target }) => target)
  const connection = new Connection(runner)
  for (const metadata of entities) {
    if (foreign.includes(metadata.target) || (await connection.columnNamesOf(metadata)).size === 0) continue
    // By SQL, because TypeORM would first drop each index under the name that it expects.
    await connection.query(sql`DROP TABLE ${quotedTable(metadata)}`)
  }
}
