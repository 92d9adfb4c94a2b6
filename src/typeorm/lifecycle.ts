import { MigrationExecutor, type DataSource, type QueryRunner } from 'typeorm'
import { RdbmsSchemaBuilder } from 'typeorm/schema-builder/RdbmsSchemaBuilder'
import { isFirstTime } from '../util/once'
import { dataSourceOf } from './data-source-of'
import { wrap } from './interception'
import { inOwningCopy } from './owning-copy'

/** The moments at which a DataSource starts or changes its schema. TypeORM has no events for them. */
export interface Lifecycle {
  /** Once the driver is ready, before anything is dropped, migrated or synchronized. */
  connected(): Promise<void>
  /** Before `synchronize` changes tables, or `migration:generate` plans to. */
  beforeSchemaChange(): Promise<void>
  /** Before `synchronize` changes tables, and after `beforeSchemaChange`. */
  beforeSynchronize(): Promise<void>
  /** After `synchronize` has changed tables. */
  afterSynchronize(): Promise<void>
  /** Before `destroy()` closes the connections. */
  beforeDestroy(): Promise<void>
  /** Around running or reverting migrations, on the caller's runner if one was given. */
  migrate(given: QueryRunner | undefined, migrate: () => Promise<unknown>): Promise<unknown>
  /** After `synchronize`, and after running migrations, even if none was pending. */
  schemaIsCurrent(given: QueryRunner | undefined, hasMigrated?: boolean): Promise<void>
}

const lifecycles = new WeakMap<DataSource, Lifecycle>()

/** Does what follows TypeORM's migrations, after those of another tool. */
export const afterForeignMigrations = inOwningCopy('afterForeignMigrations', (dataSource: DataSource) =>
  lifecycles.get(dataSource)!.schemaIsCurrent(undefined),
)

export function followLifecycle(dataSource: DataSource, lifecycle: Lifecycle): void {
  lifecycles.set(dataSource, lifecycle)
  if (isFirstTime(dataSource.driver, 'follow lifecycle')) {
    wrap(dataSource.driver, 'disconnect', (_, original) =>
      lifecycles
        .get(dataSource)!
        .beforeDestroy()
        .then(() => original()),
    )
    wrap(dataSource.driver, 'afterConnect', (_, original) =>
      original().then(() => lifecycles.get(dataSource)!.connected()),
    )
  }
  if (!isFirstTime(MigrationExecutor, 'follow lifecycle')) return
  for (const method of ['build', 'log']) {
    wrap(RdbmsSchemaBuilder.prototype, method, async (builder, original) => {
      const own = lifecycles.get(dataSourceOf(builder))
      await own?.beforeSchemaChange()
      if (method === 'log') return original()
      await own?.beforeSynchronize()
      await original()
      await own?.afterSynchronize()
      await own?.schemaIsCurrent(undefined)
    })
  }
  for (const method of ['executePendingMigrations', 'executeMigration', 'undoLastMigration']) {
    wrap<{ queryRunner?: QueryRunner }>(MigrationExecutor.prototype, method, async (executor, original) => {
      const own = lifecycles.get(dataSourceOf(executor))
      const result = await (own?.migrate(executor.queryRunner, original) ?? original())
      const hasMigrated = Array.isArray(result) && result.length > 0
      if (method !== 'undoLastMigration') await own?.schemaIsCurrent(executor.queryRunner, hasMigrated)
      return result
    })
  }
}
