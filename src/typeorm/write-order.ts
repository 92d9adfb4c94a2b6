import type { ObjectLiteral, OrderByCondition, QueryBuilder } from 'typeorm'

type Builder = QueryBuilder<ObjectLiteral>

/**
 * The order of `write` as a statement without aliases can hold it, for a database that updates rows in an order.
 * There it decides whether `id = id + 1` meets a duplicate. Empty if it needs more than the written table.
 */
export function orderWithoutAlias(write: Builder, source: Builder): OrderByCondition {
  const { orderBys, mainAlias } = write.expressionMap
  const { joinAttributes, aliases, selects, mainAlias: sourceAlias } = source.expressionMap
  if (joinAttributes.length > 0 || aliases.length > 1) return {}
  const prefix = `${sourceAlias?.name}.`
  const order = Object.entries(orderBys).map(
    ([criterion, direction]) =>
      [criterion.slice(criterion.startsWith(prefix) ? prefix.length : 0), direction] as const,
  )
  const needsSelect = (criterion: string): boolean =>
    criterion.includes(prefix) ||
    selects.some(({ aliasName }) => aliasName === criterion) ||
    mainAlias!.metadata.columns.some(
      ({ databaseName }) => criterion === `${sourceAlias?.name}_${databaseName}`,
    )
  // Without an entity there is no selection, so a limit depends on this order.
  return mainAlias?.hasMetadata && order.some(([criterion]) => needsSelect(criterion))
    ? {}
    : Object.fromEntries(order)
}
