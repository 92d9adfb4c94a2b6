import type { DataSource, EntityMetadata, QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { SearchIndex } from '../entities/search-index'
import { isSearchEntity, searchEntityMetadata } from '../entities/search-tables'
import { dataSourceOf } from '../typeorm/data-source-of'
import { SearchError } from '../util/search-error'
import { formerTablesOf } from './former-tables'

/** The library's entities whose table name the application uses: a table is ours only if it has all our columns of some format. */
export async function foreignTablesOf(runner: QueryRunner): Promise<EntityMetadata[]> {
  const [connection, former] = [new Connection(runner), await formerTablesOf(runner)]
  const foreign: EntityMetadata[] = []
  for (const metadata of searchEntityMetadata(dataSourceOf(runner))) {
    const names = await connection.columnNamesOf(metadata)
    const isOurs =
      metadata.columns.every(({ databaseName }) => names.has(databaseName.toLowerCase())) ||
      (metadata.target === SearchIndex && former.has('index'))
    if (!isOurs && names.size > 0) foreign.push(metadata)
  }
  return foreign
}

/** Before anything creates or alters the library's tables. */
export async function assertNoForeignTable(runner: QueryRunner): Promise<void> {
  const [foreign] = await foreignTablesOf(runner)
  if (foreign) throw takenError(foreign, 'exists already, with other columns than search needs')
}

export function assertNoEntityOnOurTables(dataSource: DataSource): void {
  const { driver } = dataSource
  const placeOf = (metadata: EntityMetadata): string => {
    const { database, schema, tableName } = driver.parseTableName(metadata)
    return [database, schema, tableName].join()
  }
  const ours = new Set(searchEntityMetadata(dataSource).map(placeOf))
  const namesake = dataSource.entityMetadatas.find(
    (one) => !isSearchEntity(one.target) && ours.has(placeOf(one)),
  )
  if (namesake)
    throw takenError(namesake, `belongs to the entity ${namesake.name}, but search needs that name`)
}

function takenError({ tablePath }: EntityMetadata, cause: string): SearchError {
  return new SearchError(
    'INVALID_DEFINITION',
    `The table "${tablePath}" ${cause}. Give the index's tables another tablePrefix: ` +
      "withSearch(options, { tablePrefix: 'fts_' }).",
  )
}
