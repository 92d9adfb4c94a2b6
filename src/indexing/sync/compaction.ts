import type { QueryRunner } from 'typeorm'
import { compact } from '../../storage/compaction/compact'
import type { Transact } from '../../storage/index-store'
import type { SearchContext } from '../search-context'
import { inIndexTransaction, withIndexRunner } from './session'
import { withRunner } from './transactions'
import type { View } from './view'

/** After this many deleted rows, their space is reclaimed where the server does not see to that. */
const ROWS_BETWEEN_VACUUMS = 200_000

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
  for (const { id } of indexes)
    if (memory.of(id).backlogIn(view.place).takeIfDue(patience))
      await compact(transactOn(context, runner, view), id)
  if (memory.deletedRows < ROWS_BETWEEN_VACUUMS) return
  memory.deletedRows = 0
  await withIndexRunner(context, runner, async ({ connection, tables }) => {
    const { reclaimSpace } = connection.dialect
    // A search path that ended with the writer's transaction may have led to other tables than the connection's.
    if (!reclaimSpace || (await connection.columnNamesOf(tables.runs.metadata)).size === 0) return
    for (const { name } of Object.values(tables)) await connection.query(reclaimSpace(name))
  })
}

/** Without a runner, each step takes a connection only while it runs. */
export function transactOn(context: SearchContext, runner: QueryRunner | undefined, view: View): Transact {
  return async (step) => {
    const result = await withRunner(context, runner, (own) =>
      inIndexTransaction(context, own, view, ({ store }) => step(store)),
    )
    // SQLite's driver never yields to the event loop by itself.
    if (!runner) await new Promise(setImmediate)
    return result
  }
}
