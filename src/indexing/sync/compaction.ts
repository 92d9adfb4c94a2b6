import type { QueryRunner } from 'typeorm'
import { compactBacklog } from '../../storage/compaction/compact'
import type { Transact } from '../../storage/index-store'
import type { SearchContext } from '../search-context'
import { inIndexTransaction, withIndexRunner } from './connections'
import { withRunner } from './transactions'
import type { Visibility } from './visibility'

/** Compacts each index whose backlog has reached `patience` times the usual threshold. With 0, it compacts them all. */
export async function compactWhatIsDue(
  context: SearchContext,
  runner: QueryRunner,
  visibility: Visibility,
  patience = 1,
): Promise<void> {
  // Inside a user's transaction, a compaction would hold shared rows for as long as the user likes.
  if (runner.isTransactionActive) return
  const { indexes, memory } = context
  const transact = transactOn(context, runner, visibility)
  for (const { id } of indexes)
    await compactBacklog(transact, id, memory.of(id).backlogIn(visibility.tableSet), patience)
}

/** Without a runner, each step takes a connection only while it runs. */
export function transactOn(
  context: SearchContext,
  runner: QueryRunner | undefined,
  visibility: Visibility,
): Transact {
  return async (step) => {
    const result = await withRunner(context, runner, async (own) => {
      if (context.memory.hasSpaceToReclaim) await reclaimSpace(context, own)
      return inIndexTransaction(context, own, visibility, ({ store }) => step(store))
    })
    // SQLite's driver never yields to the event loop by itself.
    if (!runner) await new Promise(setImmediate)
    return result
  }
}

function reclaimSpace(context: SearchContext, runner: QueryRunner): Promise<void> {
  return withIndexRunner(context, runner, async ({ connection, tables, memory }) => {
    const { dialect } = connection
    if (connection.runner.isTransactionActive) return
    memory.deadBytes = 0
    // A search path that ended with the writer's transaction may have led to other tables than the connection's.
    if (!dialect.reclaimSpace || (await connection.columnNamesOf(tables.runs.metadata)).size === 0) return
    for (const { name } of Object.values(tables)) await connection.query(dialect.reclaimSpace(name))
  })
}
