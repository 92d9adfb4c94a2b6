import { MigrationExecutor, type DataSource, type QueryRunner } from 'typeorm'
import { RdbmsSchemaBuilder } from 'typeorm/schema-builder/RdbmsSchemaBuilder'
import { isFirstTime } from '../util/once'
import { dataSourceOf } from './data-source-of'
import { hooks, type Lifecycle } from './hooks'
import { wrap } from './interception'
import { inOwningCopy } from './owning-copy'

/** Does what follows TypeORM's migrations, after those of another tool. */
export const afterForeignMigrations = inOwningCopy('afterForeignMigrations', (dataSource: DataSource) =>
  lifecycleOf(dataSource)!.schemaIsCurrent(undefined),
)

/** Wraps the methods that call the DataSource's `Lifecycle`. */
export function followLifecycle(dataSource: DataSource): void {
  if (isFirstTime(dataSource.driver, 'follow lifecycle')) {
    wrap(dataSource.driver, 'disconnect', (_, original) =>
      lifecycleOf(dataSource)!
        .beforeDestroy()
        .then(() => original()),
    )
    wrap(dataSource.driver, 'afterConnect', (_, original) =>
      original().then(() => lifecycleOf(dataSource)!.connected()),
    )
  }
  if (!isFirstTime(MigrationExecutor, 'follow lifecycle')) return
  for (const method of ['build', 'log']) {
    wrap(RdbmsSchemaBuilder.prototype, method, async (builder, original) => {
      const own = lifecycleOf(dataSourceOf(builder))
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
      const own = lifecycleOf(dataSourceOf(executor))
      const result = await (own?.migrate(executor.queryRunner, original) ?? original())
      const hasMigrated = Array.isArray(result) && result.length > 0
      if (method !== 'undoLastMigration') await own?.schemaIsCurrent(executor.queryRunner, hasMigrated)
      return result
    })
  }
}

function lifecycleOf(dataSource: DataSource): Lifecycle | undefined {
  return hooks.get(dataSource)?.lifecycle
}
