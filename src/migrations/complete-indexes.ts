import type { QueryRunner } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import { Connection } from '../dialects/connection'
import type { SearchContext } from '../indexing/search-context'
import { withIndexRunner } from '../indexing/sync/connections'
import { hidesAnyOf } from '../indexing/sync/hidden-rows'
import { watchesOf } from '../indexing/sync/routes'
import { withRunner } from '../indexing/sync/transactions'
import { Workplace } from '../indexing/sync/workplace'
import { completeIndex } from '../indexing/upkeep/complete'
import { adopted } from '../indexing/upkeep/record-changes'
import type { Upkeep } from '../indexing/upkeep/upkeep'
import { changeRecord } from '../storage/index-record'
import { readSnapshot } from '../storage/snapshot'
import { withoutQueryLog } from '../typeorm/query-log'
import { warn } from '../util/report'
import { hasCode } from '../util/search-error'
import { progressLog } from './progress-log'

/**
 * Builds or renews each index that needs it, once migrations or `synchronize` have given the tables their shape. It
 * runs after their transaction, in short ones of its own, unless the caller's runner still has one open.
 */
export async function completeIndexes(
  context: SearchContext,
  given: QueryRunner | undefined,
  withUpkeep: (index: IndexDefinition, work: (upkeep: Upkeep) => Promise<void>) => Promise<void>,
): Promise<void> {
  if (context.indexes.length === 0) return
  await withoutQueryLog(context.dataSource, () =>
    withIndexDatabase(context, async () => {
      const ready = await withRunner(context, given, (runner) => readyIndexes(context, runner))
      if (ready.length === 0) return
      const place = await new Workplace(context, given).lookingAt(ready)
      for (const index of ready) {
        try {
          if (hidesAnyOf(place, index)) await recordIfEmpty(place, index)
          else
            await withUpkeep(index, (upkeep) =>
              completeIndex(upkeep, index, progressLog(context.dataSource, index)),
            )
        } catch (error) {
          // The cure is reindex(), for which the DataSource has to start.
          if (!hasCode(error, 'WRONG_ENCRYPTION_KEY')) throw error
          warn(error.message)
        }
      }
    }),
  )
}

/** A separate index's DataSource is left as it was found, or the process could not end. */
async function withIndexDatabase(context: SearchContext, work: () => Promise<void>): Promise<void> {
  const { indexDataSource } = context.settings
  if (!indexDataSource || indexDataSource.isInitialized) return work()
  try {
    await indexDataSource.initialize()
  } catch (error) {
    // The entities' database must be usable while that one is down.
    return warn(`The indexDataSource did not start, so its indexes were not checked (${String(error)}).`)
  }
  await work().finally(() => indexDataSource.destroy())
}

/** The indexes whose tables and columns all exist. The others wait for a later migration. */
async function readyIndexes(context: SearchContext, runner: QueryRunner): Promise<IndexDefinition[]> {
  const data = new Connection(runner)
  // The migration makes this table last.
  const lacking = await withIndexRunner(context, runner, ({ connection, tables }) =>
    connection.missingColumnsOf(tables.pending.metadata),
  )
  if (lacking.length > 0) return []
  const ready: IndexDefinition[] = []
  for (const index of context.indexes) if (await hasColumnsOf(data, index)) ready.push(index)
  return ready
}

async function hasColumnsOf(data: Connection, index: IndexDefinition): Promise<boolean> {
  for (const { table, columns } of watchesOf(index))
    if ((await data.missingColumnsOf(table)).some(({ databaseName }) => columns.has(databaseName)))
      return false
  return true
}

/** Row-level security may hide rows from this role. It can thus build no index but that of a table which has none. */
async function recordIfEmpty(place: Workplace, index: IndexDefinition): Promise<void> {
  const access = await place.accessTo(index.id)
  await readSnapshot(access, index.id, { allowsGaps: true })
  const [{ empty }] = await place.reader.query(place.context.dialect.session!.isEmpty(index.metadata))
  const record = await changeRecord(access, (stored) => {
    const own = adopted(stored, index)
    return empty ? { ...own, due: undefined } : own
  })
  if (!record!.due) return
  warn(
    `The index "${index.name}" has to be built, but row-level security may hide rows from this role. Run ` +
      `"typeorm-searchable reindex ${index.metadata.name}" as a role that has BYPASSRLS or a policy USING (true).`,
  )
}
