import type { EntityMetadata, QueryRunner } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import type { SearchContext } from '../indexing/search-context'
import { withIndexRunner } from '../indexing/sync/connections'
import { withRunner } from '../indexing/sync/transactions'
import { Workplace } from '../indexing/sync/workplace'
import { Upkeep } from '../indexing/upkeep/upkeep'
import { PendingTouches } from './pending-touches'

/** Runs upkeep on the entity's indexes, or on some of them. It is a part of the runner's transaction, if that has one. */
export async function withUpkeep<Result>(
  context: SearchContext,
  given: QueryRunner | undefined,
  metadata: EntityMetadata,
  work: (upkeep: Upkeep) => Promise<Result>,
  indexes?: readonly IndexDefinition[],
): Promise<Result> {
  const upkeep = new Upkeep(
    new Workplace(context, given),
    metadata,
    (runner, task) => PendingTouches.open(context, runner).afterCommit(task),
    indexes,
  )
  // Inside a transaction, its earlier writes come first.
  await withRunner(context, given, async (runner) => {
    await PendingTouches.find(runner)?.flush()
    await withIndexRunner(context, runner, ({ connection }) => connection.assertSeesOwnRows())
  })
  return upkeep.run(() => work(upkeep))
}
