import type { EntityMetadata, QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { SearchPage } from '../entities/search-page'
import { searchEntityMetadata } from '../entities/search-tables'
import { dataSourceOf } from '../typeorm/data-source-of'

/** Does for the library's tables what TypeORM cannot declare. A table that does not exist is passed over. */
export async function finishTables(
  runner: QueryRunner,
  tables: readonly EntityMetadata[] = searchEntityMetadata(dataSourceOf(runner)),
): Promise<void> {
  const connection = new Connection(runner)
  const [{ dialect }, query] = [connection, connection.query.bind(connection)]
  for (const table of tables) {
    // Default privileges may have opened it to roles that anyone can assume, and it holds words that those may not see.
    await dialect.rights?.revokePublic?.(query, table)
    if (table.target === SearchPage)
      await dialect.storeInRow?.(query, table.findColumnWithPropertyName('data')!)
  }
}

/**
 * Spreads the pages, which are nearly all of the index, over the database's shards. It follows the migrations'
 * transaction, because it would limit what they can do to other tables.
 */
export async function spreadPages(runner: QueryRunner): Promise<void> {
  const connection = new Connection(runner)
  const pages = searchEntityMetadata(dataSourceOf(runner)).find(({ target }) => target === SearchPage)!
  await connection.dialect.shards?.spread(
    (statement) => connection.query(statement),
    pages.findColumnWithPropertyName('segment')!,
  )
}
