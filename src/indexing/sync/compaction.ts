import type { QueryRunner } from 'typeorm'
import { compactBacklog } from '../../storage/compaction/compact'
import type { Transact } from '../../storage/index-store'
import type { SearchContext } from '../search-context'
import { inIndexTransaction, withIndexRunner } from './session'
import { withRunner } from './transactions'
import type { View } from './view'

/** After this many dead bytes, their space is reclaimed where the server does not see to that. */
const BYTES_BETWEEN_VACUUMS = 20_000_000

/** Compacts the indexes with a backlog of `patience` times the usual; with 0, all of them. */
export async function compactWhatIsDue(
  context: SearchContext,
  runner: QueryRunner,
  view: View,
  patience = 1,
): Promise<void> {
  // Inside a user's transaction, a compaction would hold shared rows for as long as the user likes.
  if (runner.isTransactionActive) return
  const { indexes, memory } = context
  const transact = transactOn(context, runner, view)
  for (const { id } of indexes)
    await compactBacklog(transact, id, memory.of(id).backlogIn(view.place), patience)
}

/** Without a runner, each step takes a connection only while it runs. */
export function transactOn(context: SearchContext, runner: QueryRunner | undefined, view: View): Transact {
  return async (step) => {
    const result = await withRunner(context, runner, async (own) => {
      if (context.memory.deadBytes >= BYTES_BETWEEN_VACUUMS) await reclaimSpace(context, own)
      return inIndexTransaction(context, own, view, ({ store }) => step(store))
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
