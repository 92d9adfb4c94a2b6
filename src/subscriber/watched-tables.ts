import type { EntityMetadata } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import type { SearchContext } from '../indexing/search-context'
import { watchesOf, type Watch } from '../indexing/sync/routes'
import type { Assignments } from '../typeorm/change-statement'
import type { ColumnMetadata, ForeignKeyMetadata } from '../typeorm/metadata'
import { entryOf, groupBy, unique } from '../util/collections'

/** A write to some rows of a table. Without assignments, a delete. */
export interface TableChange {
  table: EntityMetadata
  assignments: Assignments | undefined
}

/** What the database does by itself to the rows that refer to changed ones. */
export interface Cascade extends TableChange {
  foreignKey: ForeignKeyMetadata
}

/** Knows which writes matter to an index, directly or through foreign keys. */
export class WatchedTables {
  private readonly watches: Map<string, Watch[]>
  private readonly references: Map<string, ForeignKeyMetadata[]>
  private readonly reached = new Map<EntityMetadata, IndexDefinition[]>()

  constructor({ indexes, dataSource }: SearchContext) {
    this.watches = groupBy(indexes.flatMap(watchesOf), ({ table }) => table.tablePath)
    // Entities that share a table each list its foreign keys. Where they disagree, either may be the one that exists.
    const foreignKeys = dataSource.entityMetadatas.flatMap((metadata) => metadata.foreignKeys)
    const distinct = new Map(
      foreignKeys.map((key) => [
        [key.entityMetadata.tablePath, key.columnNames, key.onDelete, key.onUpdate].join(),
        key,
      ]),
    )
    this.references = groupBy(distinct.values(), (key) => key.referencedEntityMetadata.tablePath)
  }

  watchesOn({ table, assignments }: TableChange): Watch[] {
    const watches = this.watches.get(table.tablePath) ?? []
    return assignments
      ? watches.filter((watch) => [...assignments.keys()].some((name) => watch.columns.has(name)))
      : watches
  }

  /** The cascades of `change` that lead to something watched. */
  cascadesOf(change: TableChange, seen = new Set<ForeignKeyMetadata>()): Cascade[] {
    return (this.references.get(change.table.tablePath) ?? []).flatMap((foreignKey) => {
      const cascade =
        seen.has(foreignKey) || !this.reaches(foreignKey.entityMetadata)
          ? undefined
          : cascadeOf(foreignKey, change.assignments)
      return cascade && this.matters(cascade, new Set([...seen, foreignKey])) ? [cascade] : []
    })
  }

  matters(change: TableChange, seen?: Set<ForeignKeyMetadata>): boolean {
    return this.watchesOn(change).length > 0 || this.cascadesOf(change, seen).length > 0
  }

  /** What must be read of the rows, besides their key, before `change` happens. */
  columnsBefore(change: TableChange): ColumnMetadata[] {
    const watches = this.watchesOn(change)
    return unique([
      ...watches.flatMap(({ row }) => (isKeyOf(change.table, row.match) ? [] : row.match)),
      ...watches.flatMap(({ link }) => link?.columns ?? []),
      ...this.cascadesOf(change).flatMap(({ foreignKey }) => foreignKey.referencedColumns),
    ])
  }

  reaches(table: EntityMetadata): boolean {
    return this.indexesReaching(table).length > 0
  }

  /** The indexes that read `table` or any table that refers to it, however indirectly. */
  indexesReaching(table: EntityMetadata): IndexDefinition[] {
    return entryOf(this.reached, table, () => this.findIndexesReaching(table))
  }

  private findIndexesReaching(table: EntityMetadata): IndexDefinition[] {
    const paths = new Set([table.tablePath])
    for (const path of paths) {
      for (const { entityMetadata } of this.references.get(path) ?? []) paths.add(entityMetadata.tablePath)
    }
    return unique([...paths].flatMap((path) => this.watches.get(path) ?? []).map(({ row }) => row.index))
  }
}

/** Two entities on one table may declare different keys, as a join table and an entity that gives it an id do. */
export function isKeyOf({ primaryColumns }: EntityMetadata, columns: readonly ColumnMetadata[]): boolean {
  return (
    columns.length === primaryColumns.length &&
    columns.every(({ databaseName }, i) => databaseName === primaryColumns[i].databaseName)
  )
}

function cascadeOf(
  foreignKey: ForeignKeyMetadata,
  assignments: Assignments | undefined,
): Cascade | undefined {
  const { entityMetadata: table, columnNames, referencedColumnNames } = foreignKey
  if (assignments && !referencedColumnNames.some((name) => assignments.has(name))) return undefined
  const action = (assignments ? foreignKey.onUpdate : foreignKey.onDelete) ?? 'NO ACTION'
  if (action === 'NO ACTION' || action === 'RESTRICT') return undefined
  if (action !== 'CASCADE')
    return {
      foreignKey,
      table,
      assignments: new Map(columnNames.map((name) => [name, action === 'SET NULL' ? () => null : undefined])),
    }
  const followed = columnNames.flatMap((name, i) =>
    assignments?.has(referencedColumnNames[i])
      ? [[name, assignments.get(referencedColumnNames[i])] as const]
      : [],
  )
  return { foreignKey, table, assignments: assignments && new Map(followed) }
}
