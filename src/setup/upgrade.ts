import type { QueryRunner } from 'typeorm'
import { contextOf } from '../indexing/search-context'
import { writerConnections } from '../indexing/sync/connections'
import { replaceDerivedTables } from '../migrations/search-migrations'
import { sql } from '../sql/sql'
import { rederive } from '../storage/rederive'
import { dataSourceOf } from '../typeorm/data-source-of'

/** Brings the library's tables to the current format, in the runner's transaction or in one of its own. */
export async function upgrade(runner: QueryRunner): Promise<void> {
  const context = contextOf(dataSourceOf(runner))
  const { data, store } = writerConnections(context, runner)
  const work = async (): Promise<void> => {
    const hasReplaced = await replaceDerivedTables(runner)
    // There, creating a table has ended the transaction, and half an index must not be left behind.
    if (hasReplaced && context.dialect.truncateCommits) await data.query(sql`START TRANSACTION`)
    await rederive({ ...store, isUpkeep: true }, context.indexes)
  }
  if (runner.isTransactionActive) return work()
  await runner.manager.transaction(work)
}
