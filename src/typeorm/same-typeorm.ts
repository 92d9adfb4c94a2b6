import { DataSource, InstanceChecker } from 'typeorm'
import { AsyncVariable } from '../util/async-variable'
import { SearchError } from '../util/search-error'

/*
 * The library wraps the methods of the TypeORM that it imports. A DataSource from a second copy of TypeORM passes
 * through none of those wrappers, so its writes would never be indexed.
 */

const buildingMetadata = new AsyncVariable<true>()

/** Runs the part of `initialize()` in which the imported TypeORM creates subscribers. */
export function whileBuildingMetadata(build: () => Promise<void>): Promise<void> {
  return buildingMetadata.run(true, build)
}

/** For a subscriber's constructor, which is the only code of ours that another TypeORM is sure to run at start-up. */
export function assertBuiltBySameTypeorm(): void {
  if (!buildingMetadata.get()) throw twoTypeormsError()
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
