import { askForComparison } from '../indexing/capture/triggers'
import { missingWitnesses } from '../indexing/capture/witnesses'
import { STORED_ONLY } from '../indexing/sync/routes'
import { withRunner } from '../indexing/sync/transactions'
import { targetsIn } from '../indexing/upkeep/outdated'
import type { Snapshot } from '../storage/snapshot'
import { thresholds } from '../storage/thresholds'
import { isLoadingEntities } from '../typeorm/own-reads'
import { behindError, TooLarge, withRows } from './current-snapshot'
import { Interruption } from './interruption'
import type { Search } from './search'

/** Where TRUNCATE fires no trigger: the snapshot without what another program has removed by one. */
export async function pastTruncation(search: Search, snapshot: Snapshot): Promise<Snapshot> {
  const { connections, index, awaited } = search
  const { context, data } = connections
  // With a worker, a document rightly outlives its row for a while.
  if (!data.dialect.transactions.truncateCommits || context.usesOutbox || !context.settings.capture)
    return snapshot
  if (isLoadingEntities(context.dataSource)) return snapshot
  const memory = context.capture.witnessesOf(index)
  const isExcused = memory.mayHaveLostRows
  const { documents, tables } = await missingWitnesses(data, index, snapshot, memory)
  memory.mayHaveLostRows = false
  if (documents.length + tables.length === 0) return snapshot

  const again = `a second look at ${index.id}`
  const comparison = `a truncation under ${index.id}`
  const settle = (): void => tables.forEach((table) => memory.related.delete(table))
  if (isExcused || (awaited.has(comparison) && !awaited.get(comparison))) {
    for (const document of documents) memory.excused.add(document)
    settle()
    return snapshot
  }
  // An ordinary delete may have been committed since the snapshot.
  if (!awaited.has(again)) throw new Interruption(again, () => Promise.resolve(), false)
  if (!awaited.has(comparison)) {
    const ask: Interruption['work'] = (given) =>
      withRunner(context, given, (runner) => askForComparison(context, runner, index, [STORED_ONLY])).then(
        settle,
        (error: unknown) => error,
      )
    throw new Interruption(comparison, ask, true)
  }
  // This user may not write, so the search reads the rows itself.
  const targets = await targetsIn(snapshot.files, index, snapshot.segments)
  try {
    if (targets.size > thresholds.searchRows) throw new TooLarge()
    return await withRows(search, snapshot, targets)
  } catch (error) {
    throw error instanceof TooLarge ? behindError(search, awaited.get(comparison)) : error
  }
}
