import type { EntityMetadata, QueryRunner } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import type { Connection } from '../dialects/connection'
import type { SearchContext } from '../indexing/search-context'
import { watchesOf } from '../indexing/sync/routes'
import { withRunner } from '../indexing/sync/transactions'
import type { ColumnMetadata } from '../typeorm/metadata'
import { isInTransaction } from '../typeorm/transaction-state'
import { AsyncVariable } from '../util/async-variable'
import { afterCommit, type Leftover } from './after-commit'

/*
 * An old migration writes through today's entities, so the index may read a column that only a later migration
 * adds. Its touches then wait in the outbox until the last migration has run.
 */
const current = new AsyncVariable<{ context: SearchContext; leftovers?: Leftover[] }>()

export async function migrating(
  context: SearchContext,
  given: QueryRunner | undefined,
  migrate: () => Promise<unknown>,
): Promise<unknown> {
  if (postponedByMigrations(context)) return migrate()
  const leftovers: Leftover[] = []
  const run: { context: SearchContext; leftovers?: Leftover[] } = { context, leftovers }
  const executed = await current.run(run, migrate).finally(() => (run.leftovers = undefined))
  // An earlier run may have stopped halfway, and left entries too.
  if (Array.isArray(executed) && executed.length > 0) leftovers.push({ drainsAll: true })
  if (leftovers.length > 0 && !(given && isInTransaction(given)))
    await withRunner(context, given, (runner) => afterCommit(context, runner, leftovers))
  return executed
}

/** While migrations run, the list of what has to wait for their end. */
export function postponedByMigrations(context: SearchContext): Leftover[] | undefined {
  const run = current.get()
  return run?.context === context ? run.leftovers : undefined
}

/** While migrations run, the entity's columns that the database does not have yet. Otherwise none. */
export async function absentColumns(
  context: SearchContext,
  data: Connection,
  table: EntityMetadata,
): Promise<ColumnMetadata[]> {
  return postponedByMigrations(context) ? data.missingColumnsOf(table) : []
}

export async function awaitsMigration(
  context: SearchContext,
  data: Connection,
  index: IndexDefinition,
): Promise<boolean> {
  for (const { table, columns } of watchesOf(index))
    if ((await absentColumns(context, data, table)).some(({ databaseName }) => columns.has(databaseName)))
      return true
  return false
}
