import type { EntityManager, EntityMetadata } from 'typeorm'
import type { Sql } from '../../sql/sql'
import { isToMany } from '../../typeorm/column-shape'
import { quotedColumn } from '../../typeorm/metadata'
import { isBranch } from '../../util/tree'
import type { SearchLimits } from '../settings'
import { isRelated, invalid, type Filter } from './filter'
import { assertBindable, JoinedRows } from './joined-rows'
import { FilterReader } from './read-filter'

/** The `where` of `reindex()` and `unindex()` as a condition on the table `e`. As in `find()`, SQL decides all of it. */
export function upkeepCondition(
  manager: EntityManager,
  metadata: EntityMetadata,
  where: unknown,
  limits: Required<SearchLimits>,
): Sql {
  const wheres = where === undefined ? [] : Array.isArray(where) ? where : [where]
  const filter = new FilterReader(metadata, limits, true).read([{ field: undefined, condition: wheres }])
  const key = metadata.primaryColumns.map((column) => quotedColumn(column, 'e'))
  const condition = new JoinedRows(manager, metadata).passing(onJoinColumns(filter)).on(key)
  assertBindable(metadata, [condition])
  return condition
}

/** `find()` compares a relation's key with the join column, which a soft-deleted related row leaves as it is. */
function onJoinColumns(filter: Filter): Filter {
  if (isBranch(filter)) return { ...filter, parts: filter.parts.map(onJoinColumns) }
  if (isRelated(filter)) return { ...filter, where: onJoinColumns(filter.where) }
  const { path, comparison } = filter
  if (path.end !== 'relation') return filter
  const relation = path.relations.at(-1)!
  if (isToMany(relation)) {
    if (comparison.kind !== 'range') return filter
    throw invalid(
      path,
      'would count related rows, which only find() does. Find the rows first, and pass their keys',
    )
  }
  const column = relation.joinColumns.find(({ referencedColumn }) => referencedColumn === path.column)
  return column ? { ...filter, path: { ...path, relations: path.relations.slice(0, -1), column } } : filter
}
