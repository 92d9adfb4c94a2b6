import { isUint8Array } from 'node:util/types'
import { InstanceChecker } from 'typeorm'
import type { ResolvedSettings, SearchSettings } from '../indexing/settings'
import { checkSearchOptions } from '../search/options'
import { assertInteger, assertKnownOptions, assertOneOf, describe } from '../util/arguments'
import { SearchError } from '../util/search-error'

const DEFAULT_LIMITS = {
  documentBytes: 10 * 1024 * 1024,
  queryLength: 10_000,
  queryWords: 1000,
  queryPostings: 30_000_000,
  filterConditions: 1000,
  filterValues: 100_000,
  filterLength: 4_000_000,
}

export function resolveSettings(settings: SearchSettings): ResolvedSettings {
  const known = [
    'tablePrefix',
    'transactionAttempts',
    'sync',
    'indexDataSource',
    'capture',
    'defaults',
    'limits',
    'cacheBytes',
    'encryptionKey',
    'whenOutdated',
  ]
  assertKnownOptions('withSearch()', settings, known)
  const { tablePrefix = 'search_', transactionAttempts = 3, sync = 'transaction', defaults = {} } = settings
  const {
    indexDataSource,
    capture = true,
    limits: given = {},
    cacheBytes = 128_000_000,
    encryptionKey,
    whenOutdated = 'renew',
  } = settings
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
  assertInteger('cacheBytes', cacheBytes, 0)
  // A key that is named but undefined has gone missing on its way here, and the words would be stored readable.
  if ('encryptionKey' in settings && !(isUint8Array(encryptionKey) && encryptionKey.length === 32)) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      "encryptionKey must be 32 bytes in a Buffer or a Uint8Array, as Buffer.from(text, 'hex') makes of 64 digits. " +
        'For an index that is not encrypted, leave the setting out.',
    )
  }
  assertOneOf('capture', capture, [true, false])
  assertOneOf('sync', sync, ['transaction', 'queue'])
  assertOneOf('whenOutdated', whenOutdated, ['renew', 'serve', 'throw'])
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
    capture,
    defaults,
    limits,
    cacheBytes,
    encryptionKey: encryptionKey && Buffer.from(encryptionKey),
    whenOutdated,
  }
}
