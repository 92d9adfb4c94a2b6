import type { DataSource, DataSourceOptions, EntitySchema, MixedList } from 'typeorm'
import { dialectFor } from '../dialects/dialect-for'
import { searchEntitySchemas } from '../entities/search-tables'
import type { ResolvedSettings } from '../indexing/settings'
import { searchMigration } from '../migrations/search-migration'
import { SearchSubscriber } from '../subscriber/search-subscriber'
import { describe } from '../util/arguments'
import { sharedByCopies } from '../util/copies'
import { SearchError } from '../util/search-error'

/*
 * Options pass through other hands on their way to the DataSource. A framework may copy them deeply, which drops
 * symbols, or replace whole lists. But every copy keeps functions as they are. So the settings are looked up by a
 * function that `withSearch` put into the options, and whatever else is missing is added again at start-up.
 */

const MARKER = 'typeormSearchable'

const settingsByFunction = new WeakMap<object, ResolvedSettings>()

/** The classes that any copy of this library has added to some options. */
const addedClasses = sharedByCopies('added classes', () => new WeakSet<object>())

/** `options` with the index's entities, subscriber and migrations, in place of any that an earlier call added. */
export function withAdditions<Options extends Partial<DataSourceOptions>>(
  options: Options,
  settings: ResolvedSettings,
): Options {
  const marker = (): void => {}
  settingsByFunction.set(marker, settings)
  addedClasses.add(SearchSubscriber)
  return {
    ...options,
    entities: entitiesFor(options, settings),
    subscribers: [...usersOwn(options.subscribers), SearchSubscriber],
    migrations: migrationsFor(options, settings),
    [MARKER]: marker,
  }
}

/** The settings that this copy's `withSearch` was given for these options. */
export function settingsIn(options: DataSourceOptions): ResolvedSettings | undefined {
  return [(options as { [MARKER]?: unknown })[MARKER], ...listOf(options.migrations)]
    .map((one) => settingsByFunction.get(one as object))
    .find((settings) => settings !== undefined)
}

/** Gives a DataSource back the entities and migrations that its options have lost since `withSearch`. */
export function restoreAdditions(dataSource: DataSource): void {
  const { options } = dataSource
  const settings = settingsIn(options)
  if (settings) {
    if (!listOf(options.entities).some(isAdded))
      dataSource.setOptions({ entities: entitiesFor(options, settings) })
    if (!listOf(options.migrations).some(isAdded))
      dataSource.setOptions({ migrations: migrationsFor(options, settings) })
  } else if (listOf(options.subscribers).includes(SearchSubscriber)) {
    throw new SearchError(
      'NOT_CONFIGURED',
      'These options came from withSearch(), but were rebuilt without its settings, so no write would be indexed. ' +
        `Keep their property "${MARKER}", or call withSearch() on the finished options.`,
    )
  }
}

function entitiesFor(
  { type, entities }: Partial<DataSourceOptions>,
  { tablePrefix }: ResolvedSettings,
): DataSourceOptions['entities'] {
  const schemas = searchEntitySchemas(
    dialectFor({ type: typeof type === 'string' ? type : describe(type) }),
    tablePrefix,
  )
  for (const schema of schemas) addedClasses.add(schema.options.target!)
  return [...usersOwn(entities), ...schemas]
}

function migrationsFor(
  { migrations }: Partial<DataSourceOptions>,
  settings: ResolvedSettings,
): DataSourceOptions['migrations'] {
  const added = searchMigration(settings.tablePrefix)
  addedClasses.add(added)
  settingsByFunction.set(added, settings)
  return [added, ...usersOwn(migrations)]
}

function usersOwn<Item>(list: MixedList<Item> | undefined): Item[] {
  return listOf(list).filter((item) => !isAdded(item))
}

function isAdded(item: unknown): boolean {
  return addedClasses.has((item as Partial<EntitySchema> | undefined)?.options?.target ?? (item as object))
}

function listOf<Item>(list: MixedList<Item> | undefined): Item[] {
  return Object.values(list ?? [])
}
