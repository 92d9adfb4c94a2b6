import type { DataSource, QueryRunner } from 'typeorm'
import { AsyncVariable } from '../util/async-variable'
import { isFirstTime } from '../util/once'
import { exclusively } from '../util/reentrant-lock'
import { dataSourceOf } from './data-source-of'
import { wrap } from './interception'
import { isInTransaction } from './transaction-state'

/*
 * Loading entities runs more than the builder's own statement: TypeORM sends others for relations and their ids,
 * and `afterLoad` hooks send what they like. No option of a builder reaches those, so the DataSource is wrapped.
 */
interface OwnRead {
  runner: QueryRunner
  failureAborts: boolean
  isOver: boolean
}

const current = new AsyncVariable<OwnRead>()

/**
 * Runs `load` without the query cache, whose rows may be old or another tenant's. A statement of a hook runs on
 * `runner` too: waiting for a second connection while holding the first would hang a full pool.
 */
export async function readingOn<Result>(
  runner: QueryRunner,
  failureAborts: boolean,
  load: () => Promise<Result>,
): Promise<Result> {
  const dataSource = dataSourceOf(runner)
  const cache = dataSource.queryResultCache
  if (cache && isFirstTime(cache, 'bypass')) bypassCache(dataSource)
  if (isFirstTime(dataSource, 'lend runner')) lendRunner(dataSource)
  const read = { runner, failureAborts, isOver: false }
  try {
    return await current.run(read, load)
  } finally {
    read.isOver = true
    // A hook may have started a statement without awaiting it.
    await exclusively(read, () => Promise.resolve())
  }
}

/** Whether the caller is a hook of an entity that the library is loading. */
export function isLoadingEntities(dataSource: DataSource): boolean {
  return ownReadOn(dataSource) !== undefined
}

function ownReadOn(dataSource: DataSource): OwnRead | undefined {
  const read = current.get()
  return read && !read.isOver && dataSourceOf(read.runner) === dataSource ? read : undefined
}

function bypassCache(dataSource: DataSource): void {
  for (const method of ['getFromCache', 'storeInCache']) {
    wrap(dataSource.queryResultCache!, method, (_, original) =>
      ownReadOn(dataSource) ? Promise.resolve() : original(),
    )
  }
}

function lendRunner(dataSource: DataSource): void {
  const create = dataSource.createQueryRunner.bind(dataSource)
  dataSource.createQueryRunner = (mode) => {
    const runner = create(mode)
    const read = ownReadOn(dataSource)
    if (!read || runner === read.runner) return runner
    wrap(runner, 'query', (_, original, [text, ...rest]) => {
      // A write, or a transaction, must not share the fate of the one that happens to be loading.
      if (
        read.isOver ||
        isInTransaction(runner) ||
        !/^\s*(\/\*.*?\*\/\s*)?(SELECT|WITH)\b/is.test(String(text))
      )
        return original()
      // The hook may catch an error of its statement.
      return exclusively(read, () =>
        recoverably(read.runner, read.failureAborts, () =>
          read.runner.query(text as string, ...(rest as [])),
        ),
      )
    })
    return runner
  }
}

/** Runs `work` so that the runner's transaction can go on if a statement fails, even where `failureAborts` it. */
export async function recoverably<Result>(
  runner: QueryRunner,
  failureAborts: boolean,
  work: () => Promise<Result>,
): Promise<Result> {
  if (!failureAborts || !isInTransaction(runner)) return work()
  await runner.query('SAVEPOINT search_read')
  try {
    return await work()
  } catch (error) {
    await runner.query('ROLLBACK TO SAVEPOINT search_read')
    throw error
  } finally {
    await runner.query('RELEASE SAVEPOINT search_read')
  }
}
