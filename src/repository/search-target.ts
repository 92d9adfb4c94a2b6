import type { EntityManager, EntityTarget, ObjectLiteral, QueryRunner, ReplicationMode } from 'typeorm'
import { keepTriggers } from '../indexing/capture/triggers'
import { contextOf, type SearchContext } from '../indexing/search-context'
import { readerConnections, withIndexRunner, type Connections } from '../indexing/sync/connections'
import { withRunner } from '../indexing/sync/transactions'
import { Interruption } from '../search/interruption'
import { prepareSearches } from '../search/prepare'
import { checkHighlightOptions } from '../search/present/highlight'
import { mergeRelations } from '../search/present/relations'
import { assertRankTogether } from '../search/rank-together'
import type { SearchRequest } from '../search/request'
import type { Search } from '../search/search'
import { retryingAfterMerges } from '../storage/pages'
import { PendingTouches } from '../subscriber/pending-touches'
import { dataSourceOf } from '../typeorm/data-source-of'
import { isInTransaction } from '../typeorm/transaction-state'
import { assertFunction } from '../util/arguments'
import { groupBy } from '../util/collections'

/** What a builder searches. */
export interface SearchTarget {
  /** Asked at each run, so that an ambient transaction is seen. */
  manager(): EntityManager
  entity: EntityTarget<ObjectLiteral>
}

/** What one builder asks of its entity. A search has one member, and `searchAll()` has one for each item of its list. */
export interface Member extends SearchTarget {
  request: SearchRequest
  /** Its place in that list. */
  source?: number
}

/**
 * Runs `work` with a search for each member, on the caller's transaction if there is one and else on a replica. The members
 * share their DataSource and their transaction.
 */
export async function withSearches<Result>(
  members: readonly Member[],
  work: (searches: Search[]) => Promise<Result>,
): Promise<Result> {
  if (members.length === 0) return work([])
  const manager = members[0].manager()
  const dataSource = dataSourceOf(manager)
  const context = contextOf(dataSource)
  const requests = members.map(({ entity, request, source }) => {
    const metadata = context.metadataOf(entity)
    mergeRelations(metadata, request.relations)
    for (const callback of request.callbacks) assertFunction('The argument of query()', callback)
    return { metadata, request, source }
  })
  await keepTriggers(context, manager.queryRunner)
  const awaited = new Map<string, unknown>()
  const search = (connections: Connections): Promise<Result> => {
    const searches = prepareSearches(connections, requests, awaited)
    assertRankTogether(searches.filter(({ source }) => source !== undefined))
    // Options that several entities share may name the fields of any of them.
    for (const [options, sharing] of groupBy(searches, ({ request }) => request.highlight))
      if (options !== undefined) checkHighlightOptions(options, sharing)
    return work(searches)
  }
  for (let mode = dataSource.defaultReplicationModeForReads(); ;) {
    try {
      return await withConnections(context, manager.queryRunner, mode, search)
    } catch (error) {
      if (!(error instanceof Interruption)) throw error
      awaited.set(error.topic, await error.work(manager.queryRunner))
      if (error.needsPrimary) mode = 'master'
    }
  }
}

function withConnections<Result>(
  context: SearchContext,
  given: QueryRunner | undefined,
  mode: ReplicationMode,
  work: (connections: Connections) => Promise<Result>,
): Promise<Result> {
  return withRunner(
    context,
    given,
    async (runner) => {
      if (!context.usesOutbox) await PendingTouches.find(runner)?.flush()
      return withIndexRunner(
        context,
        runner,
        async (store) => {
          // In a transaction, the role must be known before a statement fails.
          if (isInTransaction(store.connection.runner)) await store.connection.assertSeesOwnRows()
          const connections = readerConnections(context, runner, store)
          return retrying(connections, () => work(connections))
        },
        mode,
      )
    },
    mode,
  )
}

/** A search starts again if a merge took away what it was reading, or if it lost a deadlock outside a transaction. */
async function retrying<Result>(
  { context, store }: Connections,
  work: () => Promise<Result>,
): Promise<Result> {
  const { dialect, runner } = store.connection
  for (let attempt = 1; ; attempt++) {
    try {
      return await retryingAfterMerges(work)
    } catch (error) {
      const mayRetry = attempt < context.settings.transactionAttempts && !isInTransaction(runner)
      if (!mayRetry || dialect.classify(error) !== 'retryable') throw error
    }
  }
}
