import type { DataSource } from 'typeorm'
import { withoutSearchSync } from '../../src'
import { findContext } from '../../src/indexing/search-context'

/** The statements that `work` sends through `dataSource`. */
export async function statementsOf(
  dataSource: DataSource,
  work: () => PromiseLike<unknown>,
): Promise<string[]> {
  // The periodic check of the triggers must not fall into it by chance.
  const capture = findContext(dataSource)?.capture
  if (capture?.nextCheckAt) capture.nextCheckAt = Date.now() + 60_000
  const log = jest.spyOn(dataSource.logger, 'logQuery')
  try {
    await work()
    return log.mock.calls.map(([statement]) => statement)
  } finally {
    log.mockRestore()
  }
}

/** Runs raw SQL. Names in double quotes are quoted as the database wants them. */
export function rawSql(dataSource: DataSource, statement: string): Promise<any> {
  return dataSource.query(statement.replace(/"(\w+)"/g, (_, name) => dataSource.driver.escape(name)))
}

/** The same for a write that the index is not to follow. */
export function unfollowedSql(dataSource: DataSource, statement: string): Promise<any> {
  return withoutSearchSync(() => rawSql(dataSource, statement))
}
