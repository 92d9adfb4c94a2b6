import type { EntityManager, EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { filterDialectFor } from '../../dialects/filter-dialect'
import { allOf, anyOf } from '../../sql/conditions'
import { compileSql, raw, sql, type Sql } from '../../sql/sql'
import { isToMany } from '../../typeorm/column-shape'
import { dataSourceOf } from '../../typeorm/data-source-of'
import { quotedColumn, type RelationMetadata } from '../../typeorm/metadata'
import { entryOf, sumOf } from '../../util/collections'
import { isBranch } from '../../util/tree'
import { entityBuilder, selectedBy, selectKeyed, type Selected } from '../entity-filter'
import { ColumnSql } from './column-sql'
import { columnOf, depthOfLists, type FieldPath } from './field-path'
import { isRelated, type Condition, type Filter, type RelatedCondition } from './filter'
import { assertAtMost, FIXED_LIMITS } from './limits'

/** One table of a statement, which lies `depth` relations from the searched entity. */
export interface JoinedTable {
  alias: string
  metadata: EntityMetadata
  depth: number
  /** The to-one relations that are joined to it already. */
  joined: Map<RelationMetadata, JoinedTable>
}

/** The rows of an entity, with the left joins that a filter needs. Each is used for one statement. */
export class JoinedRows {
  readonly root: JoinedTable
  private readonly builder: SelectQueryBuilder<ObjectLiteral>
  private readonly selected = new Map<string, string>()
  private joins = 0
  private parameters = 0

  constructor(
    private readonly manager: EntityManager,
    metadata: EntityMetadata,
    depth = 0,
  ) {
    this.builder = entityBuilder(manager, metadata)
    this.root = { alias: this.builder.alias, metadata, depth, joined: new Map() }
  }

  /** The entities that pass `filter`, in one of their rows at the end of `relations`. */
  passing(filter: Filter, relations: readonly RelationMetadata[] = []): Selected {
    const condition = this.condition(filter, this.follow(this.root, relations))
    return selectedBy(this.builder.where(this.textOf(condition)), this.root.metadata)
  }

  /** Adds a column to `statement`, and returns its name. */
  select(expression: Sql): string {
    return entryOf(this.selected, this.textOf(expression), () => `v${this.selected.size}`)
  }

  /** Selects each row's key, and the columns whose `names` follow. */
  statement(): { select: Sql; names: string[] } {
    const select = selectKeyed(this.builder, this.root.metadata, this.selected)
    return { select, names: [...this.selected.values()] }
  }

  /** The table at the end of `relations`, which count from the searched entity. A to-many one is joined anew each time. */
  follow(start: JoinedTable, relations: readonly RelationMetadata[]): JoinedTable {
    return relations.slice(start.depth).reduce((owner, relation) => {
      const join = (): JoinedTable => {
        assertAtMost(++this.joins, FIXED_LIMITS.joins, 'joins')
        const alias = `search_${this.joins}`
        this.builder.leftJoin(`${owner.alias}.${relation.propertyPath}`, alias)
        return { alias, metadata: relation.inverseEntityMetadata, depth: owner.depth + 1, joined: new Map() }
      }
      return isToMany(relation) ? join() : entryOf(owner.joined, relation, join)
    }, start)
  }

  /** The column that holds a field's values. No to-many relation may lie between it and `start`. */
  column(path: FieldPath, start: JoinedTable): Sql {
    const column = columnOf(path)
    const { alias } = this.follow(start, path.relations)
    const query = column.isVirtualProperty ? column.query?.(this.builder.escape(alias)) : undefined
    return query ? raw(`(${query})`) : quotedColumn(column, alias)
  }

  condition(filter: Filter, table: JoinedTable): Sql {
    if (isBranch(filter))
      return (filter.needs === 'all' ? allOf : anyOf)(filter.parts.map((part) => this.condition(part, table)))
    // `find()` joins one relation to the next, so that a row of NULLs has related rows of NULLs.
    if (isRelated(filter) && !filter.isNegated && table !== this.root)
      return this.condition(filter.where, this.follow(table, filter.relations))
    const own = seenFrom(table.depth, filter)
    const holds = isRelated(own)
      ? new JoinedRows(this.manager, table.metadata, table.depth)
          .passing(own.where, own.relations)
          .on(table.metadata.primaryColumns.map((key) => quotedColumn(key, table.alias)))
      : new ColumnSql(own.path).condition(this.column(own.path, table), own.comparison)
    return own.isNegated ? sql`NOT (${holds})` : holds
  }

  private textOf(piece: Sql): string {
    const nameAt = (position: number): string => `search_filter_${this.parameters + position}`
    const { sql: text, parameters } = compileSql(piece, (position) => `:${nameAt(position)}`)
    parameters.forEach((value, position) => this.builder.setParameter(nameAt(position), value))
    this.parameters += parameters.length
    return text
  }
}

/** A condition on a field behind a further to-many relation is one on some related row, or on none. */
export function seenFrom(depth: number, condition: Condition): Condition {
  if (isRelated(condition)) return condition
  const { path, comparison, isNegated } = condition
  const relations = path.relations.slice(0, depthOfLists(path.relations))
  if (relations.length <= depth) return condition
  const isEmpty = comparison.kind === 'null'
  const where = { path, comparison, isNegated: isEmpty }
  return { field: path.field, relations, where, isNegated: isNegated !== isEmpty } satisfies RelatedCondition
}

/** Refuses the pieces of one statement if they have more parameters than the database takes. */
export function assertBindable(metadata: EntityMetadata, pieces: readonly Sql[]): void {
  assertAtMost(
    sumOf(pieces, (piece) => compileSql(piece, () => '').parameters.length),
    filterDialectFor(dataSourceOf(metadata)).maxParameters,
    'values for SQL to compare, which is all that this database takes',
    'Pass fewer, or mark the field with @StandaloneField()',
  )
}
