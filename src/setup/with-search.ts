import type { DataSource, DataSourceOptions } from 'typeorm'
import { Connection } from '../dialects/connection'
import { adaptDialect } from '../dialects/dialect-for'
import { serverOf } from '../dialects/server'
import { searchEntityMetadata } from '../entities/search-tables'
import { installTriggers, lookAtTriggers } from '../indexing/capture/triggers'
import { SearchContext } from '../indexing/search-context'
import type { ResolvedSettings, SearchSettings } from '../indexing/settings'
import { withRunner } from '../indexing/sync/transactions'
import { completeIndexes } from '../migrations/complete-indexes'
import { assertNoEntityOnOurTables, assertNoForeignTable } from '../migrations/foreign-tables'
import { finishTables, spreadPages } from '../migrations/finish-tables'
// The command of another copy of this library asks this one for it.
import '../migrations/schema-script'
import { leavingOutUnmigratedTables } from '../migrations/unmigrated-tables'
import { upgradeFormerTables } from '../migrations/upgrade'
import { checkSearchOptions } from '../search/options'
import { migrating } from '../subscriber/migrating'
import { SearchSubscriber } from '../subscriber/search-subscriber'
import { withUpkeep } from '../subscriber/with-upkeep'
import { WriteInterceptor } from '../subscriber/write-interceptor'
import { assertInstanceInternals } from '../typeorm/assert-internals'
import type { Hooks, Lifecycle } from '../typeorm/hooks'
import { interceptTypeorm } from '../typeorm/interception'
import { followLifecycle } from '../typeorm/lifecycle'
import { assertOptions } from '../util/arguments'
import { restoreAdditions, settingsIn, withAdditions } from './additions'
import { resolveSettings } from './resolve-settings'

/** Returns `options` with the index's entities, subscriber and migrations added. The user's own entries stay. */
export function withSearch<Options extends DataSourceOptions>(
  options: Options,
  settings?: SearchSettings,
): Options & DataSourceOptions
/** The same for options in which every property is optional, such as Nest's `TypeOrmModuleOptions`. */
export function withSearch<Options extends Partial<DataSourceOptions>>(
  options: Options,
  settings?: SearchSettings,
): Options & DataSourceOptions
export function withSearch(
  options: Partial<DataSourceOptions>,
  settings: SearchSettings = {},
): Partial<DataSourceOptions> {
  assertOptions('a DataSource', options)
  const resolved = resolveSettings(settings)
  const searchOptions = withAdditions(options, resolved)
  interceptTypeorm({ prepare: restoreAdditions, hooksFor })
  if (resolved.indexDataSource?.isInitialized === false) setUpIndexSource(resolved.indexDataSource, resolved)
  return searchOptions
}

/** The index's own DataSource needs our tables, and the key too, since its upgrade writes segments. */
function setUpIndexSource(source: DataSource, { tablePrefix, encryptionKey }: ResolvedSettings): void {
  const own = settingsIn(source.options) ?? resolveSettings({ tablePrefix })
  source.setOptions(
    withAdditions(source.options, { ...own, encryptionKey: own.encryptionKey ?? encryptionKey }),
  )
}

function hooksFor(dataSource: DataSource): Hooks | undefined {
  const settings = settingsIn(dataSource.options)
  if (!settings) return undefined
  assertInstanceInternals(dataSource)
  // TypeORM's command drops all subscribers, but a migration's writes must be indexed too.
  if (!dataSource.subscribers.some((subscriber) => subscriber instanceof SearchSubscriber)) {
    dataSource.subscribers.push(new SearchSubscriber())
  }
  const context = new SearchContext(dataSource, settings)
  for (const { options } of context.indexes) checkSearchOptions(options.defaults ?? {})
  assertNoEntityOnOurTables(dataSource)
  serverOf(dataSource).ownTables = searchEntityMetadata(dataSource)
  followLifecycle(dataSource)
  const writes = new WriteInterceptor(context)
  return {
    insert: (statement) => writes.insert(statement),
    change: (statement) => writes.change(statement),
    embedding: (statement) => writes.embedding(statement),
    clear: (table, runner, clear) => writes.clear(table, runner, clear),
    persist: (runner, persist) => writes.inTurn(runner, persist),
    transaction: (runner, transact) => writes.transaction(runner, transact),
    compareSchema: (compare) => leavingOutUnmigratedTables(dataSource, compare),
    statement: (runner, text, parameters, send) => writes.raw.around(runner, text, parameters, send),
    lifecycle: lifecycleOf(context),
  }
}

function lifecycleOf(context: SearchContext): Lifecycle {
  const { dataSource } = context
  return {
    connected: () =>
      withRunner(context, undefined, async (runner) => {
        await adaptDialect(
          dataSource,
          (dialect) => (statement) => new Connection(runner, dialect).query(statement),
        )
        // A role that may not look has no triggers to rely on.
        await lookAtTriggers(context, runner).catch(() => undefined)
      }),
    beforeSchemaChange: () => withRunner(context, undefined, assertNoForeignTable),
    beforeSynchronize: () => withRunner(context, undefined, upgradeFormerTables),
    afterSynchronize: () => withRunner(context, undefined, finishTables),
    beforeDestroy: () => context.close(),
    migrate: (given, migrate) => migrating(context, given, migrate),
    schemaIsCurrent: async (given, hasMigrated = false) => {
      await withRunner(context, given, spreadPages)
      await installTriggers(context, given, hasMigrated)
      await completeIndexes(context, given, (index, work) =>
        withUpkeep(context, given, index.metadata, work, [index]),
      )
    },
  }
}
