import type { DataSource, DataSourceOptions } from 'typeorm'
import { Connection } from '../dialects/connection'
import { adaptDialect } from '../dialects/dialect-for'
import { SearchContext } from '../indexing/search-context'
import type { SearchSettings } from '../indexing/settings'
import { withRunner } from '../indexing/sync/transactions'
import { assertNoEntityOnOurTables, assertNoForeignTable } from '../migrations/foreign-tables'
import { leavingOutUnmigratedTables } from '../migrations/unmigrated-tables'
import { checkSearchOptions } from '../query/options'
import { migrating } from '../subscriber/migrating'
import { SearchSubscriber } from '../subscriber/search-subscriber'
import { WriteInterceptor } from '../subscriber/write-interceptor'
import { assertInstanceInternals } from '../typeorm/assert-internals'
import { interceptTypeorm, type Interceptor } from '../typeorm/interception'
import { followLifecycle } from '../typeorm/lifecycle'
import { restoreAdditions, settingsIn, withAdditions } from './additions'
import { resolveSettings } from './resolve-settings'
import { upgrade } from './upgrade'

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
  const resolved = resolveSettings(settings)
  const { tablePrefix, indexDataSource } = resolved
  const searchOptions = withAdditions(options, resolved)
  interceptTypeorm({ prepare: restoreAdditions, interceptorFor })
  if (indexDataSource && !indexDataSource.isInitialized && !settingsIn(indexDataSource.options)) {
    indexDataSource.setOptions(withSearch(indexDataSource.options, { tablePrefix }))
  }
  return searchOptions
}

function interceptorFor(dataSource: DataSource): Interceptor | undefined {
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
  followLifecycle(dataSource, {
    connected: () =>
      withRunner(context, undefined, (runner) =>
        adaptDialect(
          dataSource,
          (statement) => new Connection(runner).query(statement),
          !settings.indexDataSource,
        ),
      ),
    beforeSchemaChange: () => withRunner(context, undefined, assertNoForeignTable),
    beforeSynchronize: () =>
      withRunner(context, undefined, async (runner) => {
        if ((await new Connection(runner).columnNamesOf(context.tables.documents.metadata)).size > 0)
          await upgrade(runner)
      }),
    migrate: (given, migrate) => migrating(context, given, migrate),
  })
  const writes = new WriteInterceptor(context)
  return {
    insert: (statement) => writes.insert(statement),
    change: (statement) => writes.change(statement),
    embedding: (statement) => writes.embedding(statement),
    clear: (table, runner, clear) => writes.clear(table, runner, clear),
    persist: (persist) => writes.inTurn(persist),
    compareSchema: (compare) => leavingOutUnmigratedTables(dataSource, compare),
  }
}
