import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { compileSql, type Sql } from '../sql/sql'
import type { ColumnMetadata, RelationMetadata } from './metadata'

/** `statement` as a builder takes it, with parameters whose names no user's can clash with. */
export function withNamedParameters(statement: Sql): [text: string, parameters: ObjectLiteral] {
  const name = (position: number): string => `search_value_${position}`
  const { sql, parameters } = compileSql(statement, (position) => `:${name(position)}`)
  return [sql, Object.fromEntries(parameters.map((value, position) => [name(position), value]))]
}

/** Adds a condition that no `orWhere` of the builder can widen. */
export function narrowTo(builder: SelectQueryBuilder<ObjectLiteral>, condition: Sql): void {
  const [text, parameters] = withNamedParameters(condition)
  builder.expressionMap.extraAppendedAndWhereCondition = text
  builder.setParameters(parameters)
}

/** Hydrates `column` from `expression`: of two results with one name, drivers keep the later. */
export function overrideSelection(
  builder: SelectQueryBuilder<ObjectLiteral>,
  column: ColumnMetadata,
  expression: string,
): void {
  builder.addSelect(expression, `${builder.alias}_${column.databaseName}`)
}

/** Makes sure that the builder's entities have their keys, whatever it selects. */
export function selectKeys(
  builder: SelectQueryBuilder<ObjectLiteral>,
  columns: readonly ColumnMetadata[],
): void {
  const selection = selectionOf(builder, builder.alias)
  if (selection.isWhole) return
  const missing = columns.filter(({ propertyPath }) => !selection.columns.includes(propertyPath))
  builder.addSelect(missing.map(({ propertyPath }) => `${builder.alias}.${propertyPath}`))
}

/** Leaves the builder only the selections that have a name, which its order may use. */
export function selectOnlyAliased({ expressionMap }: SelectQueryBuilder<ObjectLiteral>): void {
  expressionMap.selects = expressionMap.selects.filter(({ aliasName }) => aliasName)
}

/** Whether the builder selects the whole entity behind `alias`, and the property paths that it selects by name. */
export function selectionOf(
  builder: SelectQueryBuilder<ObjectLiteral>,
  alias: string,
): { isWhole: boolean; columns: string[] } {
  const selected = builder.expressionMap.selects.map(({ selection }) => selection)
  return {
    isWhole: selected.includes(alias),
    columns: selected.flatMap((one) => (one.startsWith(`${alias}.`) ? one.slice(alias.length + 1) : [])),
  }
}

/** The alias under which the builder loads a relation of `parent`. A join that only filters does not count. */
export function aliasJoinedBy(
  builder: SelectQueryBuilder<ObjectLiteral>,
  parent: string,
  relation: RelationMetadata,
): string | undefined {
  return builder.expressionMap.joinAttributes.find(
    (join) =>
      join.parentAlias === parent && join.relationPropertyPath === relation.propertyPath && join.isSelected,
  )?.alias.name
}

/** Ends the builder's statement in `clause`. TypeORM's own lock clauses go by the driver's type, and not by the server. */
export function endWith(builder: SelectQueryBuilder<ObjectLiteral>, clause: string): void {
  Object.assign(builder, { createLockExpression: () => ` ${clause}` })
}
