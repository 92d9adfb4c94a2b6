import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import type { DataSource, EntityMetadata, ObjectLiteral } from 'typeorm'
import { owningContextOf } from '../indexing/search-context'
import { searchable, type SearchRepository } from '../repository/search-mixin'
import { loadDataSource } from '../typeorm/load-data-source'
import { unique } from '../util/collections'
import { SearchError } from '../util/search-error'
import { withTypeScript } from './load-typescript'

const LEAVE_SCHEMA = { synchronize: false, migrationsRun: false, dropSchema: false, logging: false }

/** Runs `work` with the DataSource that a file exports. The schema is never touched, whatever its options say. */
export async function withDataSource(
  file: string,
  work: (dataSource: DataSource) => Promise<void>,
): Promise<void> {
  const path = resolve(file)
  if (!existsSync(path)) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `${file} does not exist. Give -d the file that exports your DataSource.`,
    )
  }
  const dataSource = await (/\.[cm]?ts$/.test(path) ? withTypeScript(path, () => open(path)) : open(path))
  let indexDataSource: DataSource | undefined
  try {
    indexDataSource = owningContextOf(dataSource).settings.indexDataSource?.setOptions(LEAVE_SCHEMA)
    await work(dataSource)
  } finally {
    await dataSource.destroy()
    if (indexDataSource?.isInitialized) await indexDataSource.destroy()
  }
}

/** Entities that a glob names are imported only by `initialize()`. */
async function open(path: string): Promise<DataSource> {
  const dataSource = await loadDataSource(path)
  return dataSource.isInitialized ? dataSource : dataSource.setOptions(LEAVE_SCHEMA).initialize()
}

/** The repositories of the entities with these class or table names. Without names, of all that have an index. */
export function repositoriesOf(
  dataSource: DataSource,
  names: readonly string[],
): SearchRepository<ObjectLiteral, unknown>[] {
  const all = unique(owningContextOf(dataSource).indexes.map(({ metadata }) => metadata))
  if (all.length === 0) {
    throw new SearchError(
      'NOT_SEARCHABLE',
      'No entity of this DataSource is searchable. Decorate one with @Searchable().',
    )
  }
  const named = (name: string): EntityMetadata => {
    if (dataSource.hasMetadata(name)) return dataSource.getMetadata(name)
    throw new SearchError(
      'NOT_SEARCHABLE',
      `There is no entity "${name}". Use one of: ${all.map((one) => one.name).join(', ')}.`,
    )
  }
  return (names.length > 0 ? names.map(named) : all).map(({ target }) =>
    searchable(dataSource.getRepository(target)),
  )
}
