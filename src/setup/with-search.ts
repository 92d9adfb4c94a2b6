import { EntitySchema, type DataSource, type DataSourceOptions, type MixedList } from 'typeorm'
import { Connection } from '../dialects/connection'
import { adaptDialect, dialectFor } from '../dialects/dialect-for'
import { isSearchEntity, searchEntitySchemas } from '../entities/search-tables'
import { SearchContext } from '../indexing/search-context'
import type { ResolvedSettings, SearchSettings } from '../indexing/settings'
import { withRunner } from '../indexing/sync/transactions'
import { assertNoEntityOnOurTables, assertNoForeignTable } from '../migrations/foreign-tables'
import { isSearchMigration, searchMigrations } from '../migrations/search-migrations'
import { leavingOutUnmigratedTables } from '../migrations/unmigrated-tables'
import { checkSearchOptions } from '../query/options'
import { migrating } from '../subscriber/migrating'
import { SearchSubscriber } from '../subscriber/search-subscriber'
import { WriteInterceptor } from '../subscriber/write-interceptor'
import { assertInstanceInternals } from '../typeorm/assert-internals'
import { interceptTypeorm, type Interceptor } from '../typeorm/interception'
import { followLifecycle } from '../typeorm/lifecycle'
import { resolveSettings } from './resolve-settings'
import { upgrade } from './upgrade'

// On the options themselves, so that it survives the copies that TypeORM's command and NestJS make of them.
const SETTINGS = Symbol('typeorm-searchable settings')

type SearchableOptions = DataSourceOptions & { [SETTINGS]?: ResolvedSettings }

/** Returns `options` with the index's entities, subscriber and migrations added. The user's own entries stay. */
export function withSearch<Options extends DataSourceOptions>(
  options: Options,
  settings: SearchSettings = {},
): Options & DataSourceOptions {
  const resolved = resolveSettings(settings)
  const { tablePrefix, indexDataSource } = resolved
  const schemas = searchEntitySchemas(dialectFor(options), tablePrefix)
  interceptTypeorm(interceptorFor)
  if (indexDataSource && !indexDataSource.isInitialized && !settingsOf(indexDataSource)) {
    indexDataSource.setOptions(withSearch(indexDataSource.options, { tablePrefix }))
  }
  const isOurs = (entity: unknown): boolean =>
    entity instanceof EntitySchema && isSearchEntity(entity.options.target)
  return {
    ...options,
    entities: [...listOf(options.entities).filter((entity) => !isOurs(entity)), ...schemas],
    subscribers: [...listOf(options.subscribers).filter((one) => one !== SearchSubscriber), SearchSubscriber],
    migrations: [
      ...searchMigrations(tablePrefix, upgrade),
      ...listOf(options.migrations).filter((one) => !isSearchMigration(one)),
    ],
    [SETTINGS]: resolved,
  }
}

function listOf<Item>(list: MixedList<Item> = []): Item[] {
  return Object.values(list)
}

function settingsOf(dataSource: DataSource): ResolvedSettings | undefined {
  return (dataSource.options as SearchableOptions)[SETTINGS]
}

function interceptorFor(dataSource: DataSource): Interceptor | undefined {
  const settings = settingsOf(dataSource)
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
