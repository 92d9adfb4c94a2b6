import type { QueryRunner } from 'typeorm'
import { Connection } from '../../dialects/connection'
import type { IndexStore } from '../../storage/index-store'
import { isInTransaction } from '../../typeorm/transaction-state'
import type { SearchContext } from '../search-context'
import { inTransaction, withRunner } from './transactions'
import { FULL_VISIBILITY, needsRestoring, restore, type Visibility } from './visibility'

/** A connection to the entities, with what it can see of them. */
export interface EntityConnections {
  context: SearchContext
  data: Connection
  visibility: Visibility
}

/** That and a connection to the index, which are the same unless the index is kept apart. */
export interface Connections extends EntityConnections {
  store: IndexStore
}

/** For the transaction of a user's write, with the index in the same database. */
export function writerConnections(
  context: SearchContext,
  runner: QueryRunner,
  visibility = FULL_VISIBILITY,
): Connections {
  const data = new Connection(runner)
  return {
    context,
    data,
    store: { connection: data, tables: context.tables, memory: context.memory },
    visibility,
  }
}

/** For work that only reads. `store` is what `withIndexRunner` lent for `runner`. */
export function readerConnections(
  context: SearchContext,
  runner: QueryRunner,
  store: IndexStore,
): Connections {
  return { context, data: new Connection(runner), store, visibility: FULL_VISIBILITY }
}

/** Runs `work` with the database of the index: `runner` itself, or a runner of the separate DataSource. */
export async function withIndexRunner<Result>(
  context: SearchContext,
  runner: QueryRunner,
  work: (store: IndexStore, indexContext: SearchContext) => Promise<Result>,
  mode?: 'master' | 'slave',
): Promise<Result> {
  const indexContext = await context.indexContext()
  const use = (own: QueryRunner): Promise<Result> =>
    work(
      { connection: new Connection(own), tables: indexContext.tables, memory: context.memory },
      indexContext,
    )
  return indexContext === context ? use(runner) : withRunner(indexContext, undefined, use, mode)
}

/**
 * Runs `work` in the runner's transaction. If there is none, it starts one that has the settings of `visibility`, and
 * in which each statement sees the latest commits.
 */
export function inUpkeepTransaction<Result>(
  context: SearchContext,
  runner: QueryRunner,
  visibility: Visibility,
  work: () => Promise<Result>,
): Promise<Result> {
  const restores = needsRestoring(context.dialect, visibility) && !isInTransaction(runner)
  const connection = new Connection(runner)
  const restoreAndWork = async (): Promise<Result> => {
    if (restores) await restore(connection, visibility)
    return connection.keepingLastInsertId(work)
  }
  // With one writer at a time, every transaction that writes sees the latest commits.
  const isolation = context.dialect.hasSingleConnection ? undefined : 'READ COMMITTED'
  return inTransaction(context, runner, restoreAndWork, isolation)
}

/** Runs `work`, which only reads. It needs such a transaction only to restore the settings of an earlier one. */
export function readUnder<Result>(
  context: SearchContext,
  runner: QueryRunner,
  visibility: Visibility,
  work: (data: Connection) => Promise<Result>,
): Promise<Result> {
  const read = (): Promise<Result> => work(new Connection(runner))
  return needsRestoring(context.dialect, visibility)
    ? inUpkeepTransaction(context, runner, visibility, read)
    : read()
}

/** Runs `work` in such a transaction on the database of the index. */
export function inIndexTransaction<Result>(
  context: SearchContext,
  runner: QueryRunner,
  visibility: Visibility,
  work: (connections: Connections) => Promise<Result>,
): Promise<Result> {
  return withIndexRunner(context, runner, (store, indexContext) => {
    const connections = { context, data: new Connection(runner), store, visibility }
    return inUpkeepTransaction(
      indexContext,
      store.connection.runner,
      indexContext === context ? visibility : FULL_VISIBILITY,
      () => work(connections),
    )
  })
}
