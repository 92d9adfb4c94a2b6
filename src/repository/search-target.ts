import type { EntityManager, EntityTarget, ObjectLiteral } from 'typeorm'
import { contextOf } from '../indexing/search-context'
import { readerConnections, withIndexRunner, type Connections } from '../indexing/sync/connections'
import { withRunner } from '../indexing/sync/transactions'
import { prepareSearches } from '../query/prepare'
import { checkHighlightOptions } from '../query/present/highlight'
import { mergeRelations } from '../query/present/relations'
import type { SearchRequest } from '../query/request'
import type { Search } from '../query/search'
import { StaleRead } from '../storage/reading/load-runs'
import { PendingTouches } from '../subscriber/pending-touches'
import { dataSourceOf } from '../typeorm/data-source-of'

/** What a builder searches. */
export interface SearchTarget {
  /** Asked at each run, so that an ambient transaction is seen. */
  manager(): EntityManager
  entities: readonly EntityTarget<ObjectLiteral>[]
}

/** Runs `work` with the request's searches, on the caller's transaction if there is one and else on a replica. */
export async function withSearches<Result>(
  target: SearchTarget,
  request: SearchRequest,
  work: (searches: Search[]) => Promise<Result>,
): Promise<Result> {
  const manager = target.manager()
  const dataSource = dataSourceOf(manager)
  const context = contextOf(dataSource)
  const metadatas = target.entities.map((entity) => context.metadataOf(entity))
  for (const metadata of metadatas) mergeRelations(metadata, request.relations)
  const mode = dataSource.defaultReplicationModeForReads()
  return withRunner(
    context,
    manager.queryRunner,
    async (runner) => {
      if (!context.usesOutbox) await PendingTouches.find(runner)?.flush()
      return withIndexRunner(
        context,
        runner,
        (store) => {
          const connections = readerConnections(context, runner, store)
          return retrying(connections, (attempt) => {
            const searches = prepareSearches(connections, metadatas, request, attempt)
            if (request.highlight) checkHighlightOptions(request.highlight, searches)
            return work(searches)
          })
        },
        mode,
      )
    },
    mode,
  )
}

/** A search starts again if a compaction took away what it was reading, or if it lost a deadlock outside a transaction. */
async function retrying<Result>(
  { context, store }: Connections,
  work: (attempt: number) => Promise<Result>,
): Promise<Result> {
  const { dialect, runner } = store.connection
  for (let attempt = 1; ; attempt++) {
    try {
      return await work(attempt)
    } catch (error) {
      const mayRetry = attempt < context.settings.transactionAttempts && !runner.isTransactionActive
      if (!(error instanceof StaleRead) && !(mayRetry && dialect.classify(error) === 'retryable')) throw error
    }
  }
}
