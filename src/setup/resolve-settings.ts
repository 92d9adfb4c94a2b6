import { InstanceChecker } from 'typeorm'
import type { ResolvedSettings, SearchSettings } from '../indexing/settings'
import { checkSearchOptions } from '../query/options'
import { assertInteger, assertKnownOptions, assertOneOf, describe } from '../util/arguments'
import { SearchError } from '../util/search-error'

const DEFAULT_LIMITS = {
  documentBytes: 10 * 1024 * 1024,
  queryLength: 10_000,
  queryWords: 1000,
  queryPostings: 30_000_000,
}

export function resolveSettings(settings: SearchSettings): ResolvedSettings {
  const known = [
    'tablePrefix',
    'transactionAttempts',
    'sync',
    'indexDataSource',
    'defaults',
    'limits',
    'termsInMemory',
    'whenOutdated',
  ]
  assertKnownOptions('withSearch()', settings, known)
  const { tablePrefix = 'search_', transactionAttempts = 3, sync = 'transaction', defaults = {} } = settings
  const { indexDataSource, limits: given = {}, termsInMemory = 250_000, whenOutdated = 'throw' } = settings
  if (typeof tablePrefix !== 'string' || !/^[^.'"`[\]\\?:\0]{0,50}$/.test(tablePrefix)) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `tablePrefix is ${describe(tablePrefix)}. Use at most 50 characters, without dots, quotes or placeholders.`,
    )
  }
  if (indexDataSource !== undefined && !InstanceChecker.isDataSource(indexDataSource)) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      'indexDataSource must be a DataSource: new DataSource(withSearch({ ... })).',
    )
  }
  assertInteger('transactionAttempts', transactionAttempts, 1)
  assertInteger('termsInMemory', termsInMemory, 0)
  assertOneOf('sync', sync, ['transaction', 'queue'])
  assertOneOf('whenOutdated', whenOutdated, ['throw', 'serve'])
  assertKnownOptions('limits', given, Object.keys(DEFAULT_LIMITS))
  checkSearchOptions(defaults)
  const limits = { ...DEFAULT_LIMITS }
  for (const name of Object.keys(limits) as (keyof typeof limits)[]) {
    assertInteger(`limits.${name}`, (limits[name] = given[name] ?? limits[name]), 1)
  }
  return {
    tablePrefix,
    transactionAttempts,
    sync,
    indexDataSource,
    defaults,
    limits,
    termsInMemory,
    whenOutdated,
  }
}
