import { MigrationExecutor, type DataSource, type QueryRunner } from 'typeorm'
import { RdbmsSchemaBuilder } from 'typeorm/schema-builder/RdbmsSchemaBuilder'
import { dataSourceOf } from './data-source-of'
import { wrap } from './interception'

/** The moments at which a DataSource starts or changes its schema. TypeORM has no events for them. */
export interface Lifecycle {
  /** Once the driver is ready, before anything is dropped, migrated or synchronized. */
  connected(): Promise<void>
  /** Before `synchronize` changes tables, or `migration:generate` plans to. */
  beforeSchemaChange(): Promise<void>
  /** Before `synchronize` changes tables, and after `beforeSchemaChange`. */
  beforeSynchronize(): Promise<void>
  /** Around running or reverting migrations, on the caller's runner if one was given. */
  migrate(given: QueryRunner | undefined, migrate: () => Promise<unknown>): Promise<unknown>
}

const lifecycles = new WeakMap<DataSource, Lifecycle>()
const wrappedDrivers = new WeakSet<object>()
let isInstalled = false

export function followLifecycle(dataSource: DataSource, lifecycle: Lifecycle): void {
  lifecycles.set(dataSource, lifecycle)
  if (!wrappedDrivers.has(dataSource.driver)) {
    wrappedDrivers.add(dataSource.driver)
    wrap(dataSource.driver, 'afterConnect', (_, original) =>
      original().then(() => lifecycles.get(dataSource)!.connected()),
    )
  }
  if (isInstalled) return
  isInstalled = true
  for (const method of ['build', 'log']) {
    wrap(RdbmsSchemaBuilder.prototype, method, async (builder, original) => {
      await lifecycles.get(dataSourceOf(builder))?.beforeSchemaChange()
      if (method === 'build') await lifecycles.get(dataSourceOf(builder))?.beforeSynchronize()
      return original()
    })
  }
  for (const method of ['executePendingMigrations', 'executeMigration', 'undoLastMigration']) {
    wrap<{ queryRunner?: QueryRunner }>(
      MigrationExecutor.prototype,
      method,
      (executor, original) =>
        lifecycles.get(dataSourceOf(executor))?.migrate(executor.queryRunner, original) ?? original(),
    )
  }
}
