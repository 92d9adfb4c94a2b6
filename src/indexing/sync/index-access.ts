import { setImmediate } from 'node:timers/promises'
import type { QueryRunner } from 'typeorm'
import type { Reader } from '../../dialects/connection'
import type { IndexAccess, Transact } from '../../storage/index-store'
import type { SearchContext } from '../search-context'
import { inIndexTransaction, withIndexRunner } from './connections'
import { withRunner } from './transactions'
import { needsRestoring, type Visibility } from './visibility'

/** Without a runner, each step takes a connection only while it runs. */
export async function accessTo(
  context: SearchContext,
  runner: QueryRunner | undefined,
  visibility: Visibility,
  indexId: string,
): Promise<IndexAccess> {
  const { dialect, tables } = await context.indexContext()
  const step = async <Result>(work: (own: QueryRunner) => Promise<Result>): Promise<Result> => {
    const result = await withRunner(context, runner, work)
    // SQLite's driver never yields to the event loop by itself.
    if (!runner && dialect.hasSingleConnection) await setImmediate()
    return result
  }
  const transact: Transact = (work) =>
    step((own) => inIndexTransaction(context, own, visibility, ({ store }) => work(store)))
  const query: Reader['query'] = (statement) =>
    needsRestoring(dialect, visibility)
      ? transact(({ connection }) => connection.query(statement))
      : step((own) => withIndexRunner(context, own, ({ connection }) => connection.query(statement)))
  return { indexId, connection: { dialect, query }, tables, memory: context.memory, transact }
}
