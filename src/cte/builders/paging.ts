import { SelectQueryBuilder, type ObjectLiteral } from 'typeorm'
import { allRowsOf } from '../../typeorm/builder-copies'
import { dataSourceOf } from '../../typeorm/data-source-of'
import { freshPrefix, type NamedSql } from './parameters'

type Builder = SelectQueryBuilder<ObjectLiteral>

/**
 * Turns the empty builder `outer` into the query for the keys of one page of `builder`'s entities.
 * TypeORM's own cannot order by an expression's column. It also counts an entity once for each value that
 * it is ordered by, which shortens a page when two paths lead to one row. Here an entity's first row counts.
 */
export function selectPageKeys(builder: Builder, outer: Builder): Builder {
  const { allOrderBys, selects, skip, take } = builder.expressionMap
  const rows = allRowsOf(builder)
  // Without the brackets, TypeORM would rename the entity's own column instead of adding one.
  const add = (expression: string, name: string): string => {
    rows.addSelect(`(${expression})`, name)
    return builder.escape(name)
  }
  const keys = keyPathsOf(builder).map((path, i) => add(path, `cte_key_${i}`))
  const selected = rows.getQuery()
  const order = Object.entries(allOrderBys).map(([criterion, direction], i) => {
    const name = [criterion, ...selects.map(({ aliasName }) => aliasName ?? '')].find(
      (name) =>
        [name, builder.escape(name)].includes(criterion) && selected.includes(` AS ${builder.escape(name)}`),
    )
    const { order, nulls = '' } = typeof direction === 'string' ? { order: direction } : direction
    return `${name ? builder.escape(name) : add(criterion, `cte_order_${i}`)} ${order} ${nulls}`.trim()
  })
  const position = `ROW_NUMBER() OVER (ORDER BY ${[...order, ...keys].join(', ')}) AS cte_position`
  return outer
    .select(keys)
    .from(`(SELECT ${keys.join(', ')}, ${position} FROM (${rows.getQuery()}) cte_rows)`, 'cte_numbered')
    .groupBy(keys.join(', '))
    .orderBy('MIN(cte_position)')
    .offset(skip)
    .limit(take)
    .setParameters(builder.getParameters())
}

/** The condition for the entities whose keys `selectPageKeys` found. */
export function hasPageKey(builder: Builder, rows: readonly ObjectLiteral[]): NamedSql {
  const prefix = freshPrefix()
  const parameters: ObjectLiteral = {}
  const paths = keyPathsOf(builder)
  const keys = rows.map((row, i) =>
    paths.map((_, j) => {
      const value: unknown = row[`cte_key_${j}`]
      // Written out, as TypeORM does, so that a long page stays under the limit on parameters.
      if (Number.isSafeInteger(value)) return String(value)
      parameters[`${prefix}${i}_${j}`] = value
      return `:${prefix}${i}_${j}`
    }),
  )
  const text =
    paths.length === 1
      ? `${paths[0]} IN (${keys.join(', ')})`
      : keys.map((key) => paths.map((path, j) => `${path} = ${key[j]}`).join(' AND ')).join(' OR ')
  return { text, parameters }
}

/** The condition for the entities on the page of `builder`, where one statement must do all. */
export function isOnPage(builder: Builder): string {
  const page = selectPageKeys(builder, new SelectQueryBuilder(dataSourceOf(builder))).getQuery()
  const pairs = keyPathsOf(builder).map(
    (path, i) => [path, `cte_page.${builder.escape(`cte_key_${i}`)}`] as const,
  )
  return isAmong(pairs, `(${page}) cte_page`)
}

/** True where one row of `table` has each column's value in the key beside it. */
export function isAmong(pairs: readonly (readonly [column: string, key: string])[], table: string): string {
  const [[column, key], ...others] = pairs
  return others.length === 0
    ? `${column} IN (SELECT ${key} FROM ${table})`
    : `EXISTS (SELECT 1 FROM ${table} WHERE ${pairs.map((pair) => pair.join(' = ')).join(' AND ')})`
}

export function keyPathsOf({ alias, expressionMap }: Builder): string[] {
  return expressionMap.mainAlias!.metadata.primaryColumns.map(
    ({ propertyPath }) => `${alias}.${propertyPath}`,
  )
}
