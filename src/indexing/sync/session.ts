import type { QueryRunner } from 'typeorm'
import { Connection } from '../../dialects/connection'
import type { IndexStore } from '../../storage/index-store'
import type { SearchContext } from '../search-context'
import { inTransaction, withRunner } from './transactions'
import { FULL_VIEW, type View } from './view'

/** A connection to the entities and one to the index, which are the same unless the index is kept apart. */
export interface Session {
  context: SearchContext
  data: Connection
  store: IndexStore
  view: View
  /** Whether reads may come from a snapshot that is older than the transaction's locks. */
  readsSnapshot: boolean
}

/** For the transaction of a user's write, with the index in the same database. */
export function writerSession(context: SearchContext, runner: QueryRunner, view = FULL_VIEW): Session {
  const data = new Connection(runner)
  const store = { connection: data, tables: context.tables, memory: context.memory, place: view.place }
  return { context, data, store, view, readsSnapshot: context.dialect.readsFromSnapshot }
}

/** Lends `work` the database of the index: `runner` itself, or a runner of the separate DataSource. */
export async function withIndexRunner<Result>(
  context: SearchContext,
  runner: QueryRunner,
  work: (store: IndexStore, home: SearchContext) => Promise<Result>,
  mode?: 'master' | 'slave',
): Promise<Result> {
  const home = await context.indexContext()
  const use = (own: QueryRunner): Promise<Result> =>
    work({ connection: new Connection(own), tables: home.tables, memory: context.memory }, home)
  return home === context ? use(runner) : withRunner(home, undefined, use, mode)
}

/** Runs `work` in the runner's transaction, or in a new one with `view` in which each statement sees the latest commits. */
export function inUpkeepTransaction<Result>(
  context: SearchContext,
  runner: QueryRunner,
  view: View,
  work: () => Promise<Result>,
): Promise<Result> {
  const { session, upkeepIsolation } = context.dialect
  const restore = view.isWriters && !runner.isTransactionActive ? session?.restore(view.settings) : undefined
  const connection = new Connection(runner)
  const restoreAndWork = async (): Promise<Result> => {
    if (restore) await connection.query(restore)
    return connection.keepingLastInsertId(work)
  }
  return inTransaction(context, runner, restoreAndWork, upkeepIsolation)
}

/** Runs `work` in such a transaction on the database of the index. */
export function inIndexTransaction<Result>(
  context: SearchContext,
  runner: QueryRunner,
  view: View,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  return withIndexRunner(context, runner, (store, home) => {
    const session = {
      context,
      data: new Connection(runner),
      store: { ...store, place: view.place, isUpkeep: !store.connection.runner.isTransactionActive },
      view,
      readsSnapshot: false,
    }
    return inUpkeepTransaction(home, store.connection.runner, home === context ? view : FULL_VIEW, () =>
      work(session),
    )
  })
}
