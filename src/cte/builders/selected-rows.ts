import type { ObjectLiteral, QueryBuilder, SelectQueryBuilder } from 'typeorm'
import { SqlText, type SqlSyntax } from '../../sql/sql-text'
import { allRowsOf, changed, narrowed } from '../../typeorm/builder-copies'
import { inWrittenOrder } from './body-builder'
import { isOnPage } from './paging'

type Builder = QueryBuilder<ObjectLiteral>
type Select = SelectQueryBuilder<ObjectLiteral>

/** Whether `builder` has a limit or an offset of any kind. */
export function isPaged({ expressionMap: { limit, offset, take, skip } }: Builder): boolean {
  return [limit, offset, take, skip].some((count) => typeof count === 'number')
}

/**
 * The query for the rows that `write` changes: `rows` with the write's order and page. It selects only what its
 * own clauses name.
 */
export function selectedRows(rows: Select, write: Builder, syntax: SqlSyntax): Select {
  const { queryType, orderBys, limit, offset, take, skip } = write.expressionMap
  const query = changed(rows.clone(), { limit, offset, take, skip })
  const map = query.expressionMap
  map.orderBys = Object.fromEntries(Object.entries(orderBys).map(([by, way]) => [qualified(query, by), way]))
  if (!isPaged(write) && map.selectDistinctOn.length === 0) {
    // As in any write, soft-deleted rows count and TypeORM checks for empty criteria.
    return changed(withNamedSelects(allRowsOf(query).distinct(false), syntax), { queryType })
  }

  withNamedSelects(changed(query, { queryType: 'select' }), syntax)
  const { primaryColumns, deleteDateColumn } = map.mainAlias!.metadata
  if (queryType === 'restore' && deleteDateColumn && !map.withDeleted)
    narrowed(query.withDeleted(), `${query.alias}.${deleteDateColumn.propertyPath} IS NOT NULL`)
  // Some versions of TypeORM take 0 for no limit.
  if (limit === 0 || take === 0) return narrowed(allRowsOf(query), '1 = 0')
  if (map.joinAttributes.length > 0) {
    if (skip || take) narrowed(query, isOnPage(query))
    query.skip(undefined).take(undefined)
  }
  const isCut = [map.limit, map.offset, map.take, map.skip, map.selectDistinctOn.length].some(Boolean)
  if (!isCut) return allRowsOf(query)
  // The key breaks ties, so that every database picks the same rows.
  const order = { ...map.allOrderBys }
  for (const by of map.selectDistinctOn) order[by] ??= 'ASC'
  for (const { propertyPath } of primaryColumns) order[`${query.alias}.${propertyPath}`] ??= 'ASC'
  return changed(query, { orderBys: order })
}

/** A write names a property without an alias, which a join would make ambiguous. */
function qualified({ alias, expressionMap: { mainAlias, selects } }: Select, criterion: string): string {
  const isProperty = mainAlias!.metadata.findColumnWithPropertyPath(criterion)
  const isSelected = selects.some(({ aliasName }) => aliasName === criterion)
  return isProperty && !isSelected ? `${alias}.${criterion}` : criterion
}

function withNamedSelects(query: Select, syntax: SqlSyntax): Select {
  const { orderBys, groupBys, havings, selectDistinct } = query.expressionMap
  const conditions = havings.flatMap(({ condition }) => (typeof condition === 'string' ? condition : []))
  const clauses = [...Object.keys(orderBys), ...groupBys, ...conditions]
  const named = new Set([
    ...clauses,
    ...new SqlText(clauses.join(' '), syntax).tokens.map(({ name }) => name),
  ])
  // Under DISTINCT, every selected column decides how many rows there are.
  const selects = inWrittenOrder(query).filter(
    ({ aliasName }) => selectDistinct || (aliasName !== undefined && named.has(aliasName)),
  )
  return changed(query, { selects })
}
