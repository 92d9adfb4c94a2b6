import { AsyncLocalStorage } from 'node:async_hooks'
import { DataSource, InstanceChecker } from 'typeorm'
import { SearchError } from '../util/search-error'

/*
 * The library wraps the methods of the TypeORM that it imports. A DataSource from a second copy of TypeORM passes
 * through none of those wrappers, so its writes would never be indexed.
 */

const buildingMetadata = new AsyncLocalStorage<true>()
let builds = 0

/** Runs the part of `initialize()` in which the imported TypeORM creates subscribers. */
export async function whileBuildingMetadata(build: () => Promise<void>): Promise<void> {
  builds++
  try {
    await buildingMetadata.run(true, build)
  } finally {
    // Each storage that is enabled slows every promise of the process.
    if (--builds === 0) buildingMetadata.disable()
  }
}

/** For a subscriber's constructor, which is the only code of ours that another TypeORM is sure to run at start-up. */
export function assertBuiltBySameTypeorm(): void {
  if (!buildingMetadata.getStore()) throw twoTypeormsError()
}

export function assertFromSameTypeorm(dataSource: unknown): void {
  if (!(dataSource instanceof DataSource) && InstanceChecker.isDataSource(dataSource))
    throw twoTypeormsError()
}

function twoTypeormsError(): SearchError {
  return new SearchError(
    'NOT_CONFIGURED',
    'Two copies of TypeORM are loaded. The DataSource comes from one and typeorm-searchable imports the other, so ' +
      'no write would be indexed. Find them with "npm ls typeorm", and keep one, as by "npm dedupe". With a ' +
      'bundler, bundle both packages or neither.',
  )
}
