import {
  InstanceChecker,
  type EntityMetadata,
  type ObjectLiteral,
  type QueryBuilder,
  type SelectQueryBuilder,
} from 'typeorm'
import { DriverUtils } from 'typeorm/driver/DriverUtils'
import type { SelectQuery } from 'typeorm/query-builder/SelectQuery'
import { plainCopyOf, unordered } from '../../typeorm/builder-copies'
import { dataSourceOf } from '../../typeorm/data-source-of'
import { whileChanged } from './expression-host'
import type { NamedSql } from './parameters'

/** A column of one of a builder's entities. */
export interface EntityColumn {
  /** Its name in a result, such as `u_manager_id`. */
  label: string
  databaseName: string
  propertyPath: string
}

/** A builder as it is now, without any WITH clause. */
export interface BuilderSnapshot extends NamedSql {
  /** Those of the main alias come first. */
  entityColumns: EntityColumn[]
  /** For each alias of an entity, the columns that `alias.*` stands for. */
  tables: ReadonlyMap<string, string[]>
}

export function isBuilder(value: unknown): value is QueryBuilder<ObjectLiteral> {
  return typeof value === 'object' && value !== null && 'expressionMap' in value && 'getQuery' in value
}

/** Without `keepsOrder`, an ORDER BY stays only where a limit depends on it. */
export function snapshotOf(builder: QueryBuilder<ObjectLiteral>, keepsOrder: boolean): BuilderSnapshot {
  if (!InstanceChecker.isSelectQueryBuilder(builder)) {
    return {
      text: builder.getQuery(),
      parameters: builder.getParameters(),
      tables: new Map(),
      entityColumns: [],
    }
  }
  const copy = plainCopyOf(builder)
  const map = copy.expressionMap
  // With a join, TypeORM leaves take and skip out of the SQL.
  map.limit ??= map.take
  map.offset ??= map.skip
  if (!keepsOrder && (map.limit ?? map.offset) === undefined) unordered(copy)
  map.selects = inWrittenOrder(copy)
  const entities = map.aliases.filter(({ hasMetadata }) => hasMetadata)
  return {
    text: copy.getQuery(),
    parameters: copy.getParameters(),
    entityColumns: entities.flatMap(({ name, metadata }) => entityColumnsOf(name, metadata, copy)),
    tables: new Map(entities.map(({ name, metadata }) => [name, storedColumnsOf(metadata)])),
  }
}

function entityColumnsOf(alias: string, { columns }: EntityMetadata, builder: object): EntityColumn[] {
  const { driver } = dataSourceOf(builder)
  return columns.flatMap(({ databaseName, propertyPath, relationMetadata }) => {
    const label = DriverUtils.buildAlias(driver, undefined, alias, databaseName)
    // As in TypeORM, a relation stands for its join column.
    const paths = relationMetadata ? [propertyPath, relationMetadata.propertyPath] : [propertyPath]
    return paths.map((path) => ({ label, databaseName, propertyPath: path }))
  })
}

/** TypeORM moves the columns of entities to the front, but a column list and a union match by position. */
export function inWrittenOrder(builder: SelectQueryBuilder<ObjectLiteral>): SelectQuery[] {
  const { selects, aliases } = builder.expressionMap
  const internals = builder as unknown as {
    buildEscapedEntityColumnSelects(alias: string, metadata: EntityMetadata): SelectQuery[]
  }
  return selects.flatMap((select) => {
    const columns = whileChanged(builder.expressionMap, { selects: [select] }, () =>
      aliases.flatMap((alias) => {
        if (alias.hasMetadata) return internals.buildEscapedEntityColumnSelects(alias.name, alias.metadata)
        const isWholeJoin = alias.type === 'join' && select.selection === alias.name
        return isWholeJoin ? [{ selection: `${builder.escape(alias.name)}.*` }] : []
      }),
    )
    return columns.length > 0 ? columns : [select]
  })
}

export function storedColumnsOf(metadata: EntityMetadata): string[] {
  const stored = metadata.columns.filter(({ isVirtualProperty }) => !isVirtualProperty)
  return [...new Set(stored.map(({ databaseName }) => databaseName))]
}
