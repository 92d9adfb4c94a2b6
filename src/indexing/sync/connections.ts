import type { QueryRunner } from 'typeorm'
import { Connection } from '../../dialects/connection'
import type { IndexStore } from '../../storage/index-store'
import type { SearchContext } from '../search-context'
import { withRunner } from './transactions'
import { FULL_VISIBILITY, type Visibility } from './visibility'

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
