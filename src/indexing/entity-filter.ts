import {
  FindOperator,
  InstanceChecker,
  type EntityManager,
  type EntityMetadata,
  type ObjectLiteral,
  type SelectQueryBuilder,
} from 'typeorm'
import { dialectFor } from '../dialects/dialect-for'
import { allOf } from '../sql/conditions'
import { raw, sql, Sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { dataSourceOf } from '../typeorm/data-source-of'
import { builderToSql } from '../typeorm/named-parameters'
import { isPlainObject } from '../util/arguments'
import { SearchError } from '../util/search-error'

/** A builder over all rows of the entity, under the alias that `find()` uses. */
export function entityBuilder(
  manager: EntityManager,
  metadata: EntityMetadata,
): SelectQueryBuilder<ObjectLiteral> {
  return manager.createQueryBuilder<ObjectLiteral>(metadata.target, metadata.name)
}

/**
 * Returns the condition that `builder` selects the entity whose key columns equal `keyValues`. Its joins repeat no
 * row.
 */
export function selectedBy(
  builder: SelectQueryBuilder<ObjectLiteral>,
  metadata: EntityMetadata,
): (keyValues: readonly Sql[]) => Sql {
  const keys = builder.withDeleted().select([]).orderBy().skip(undefined).take(undefined)
  metadata.primaryColumns.forEach((column, i) =>
    keys.addSelect(`${keys.alias}.${column.propertyPath}`, `k${i}`),
  )
  const bound = builderToSql(keys)
  const select = dialectFor(dataSourceOf(builder).options).inlinesNumbers ? withNumbersInline(bound) : bound
  return (keyValues) =>
    sql`EXISTS (SELECT 1 FROM (${select}) f WHERE ${allOf(keyValues.map((value, i) => sql`f.k${raw(i)} = ${value}`))})`
}

function withNumbersInline({ texts, values }: Sql): Sql {
  const inline = (value: unknown): unknown => {
    if (value instanceof Sql) return withNumbersInline(value)
    // The space keeps a negative number after a minus from starting a comment.
    return Number.isFinite(value) ? raw(` ${value as number}`) : value
  }
  return new Sql(texts, values.map(inline))
}

/** TypeORM ignores a relation or an embedded that is compared with nothing, which would widen the condition. */
export function assertNarrows(metadata: EntityMetadata, path: string, condition: unknown): void {
  const segments = path.split('.')
  const relation = metadata.relations.find(({ propertyPath }) => `${path}.`.startsWith(`${propertyPath}.`))
  const below = relation && segments.slice(relation.propertyPath.split('.').length).join('.')
  if (below) return assertNarrows(relation.inverseEntityMetadata, below, condition)
  if (!relation && !metadata.findEmbeddedWithPropertyPath(path)) return
  const refusal = (what: string, cure: string): SearchError =>
    new SearchError(
      'INVALID_FILTER',
      `The filter on "${path}" of ${metadata.name} is ${what}, which would let every row pass. ${cure}, or leave the filter out.`,
    )
  if (
    typeof condition === 'boolean' &&
    relation?.inverseEntityMetadata.primaryColumns.every((key) => kindOf(key) !== 'boolean')
  )
    throw refusal(String(condition), 'Use IsNull() or Not(IsNull())')
  for (const one of [condition].flat()) {
    const isValue = one instanceof Date || ArrayBuffer.isView(one) || InstanceChecker.isFindOperator(one)
    if (typeof one !== 'object' || one === null || isValue) continue
    const entries = Object.entries(one).filter(([, value]) => value !== undefined)
    for (const [name, inner] of entries) assertNarrows(metadata, `${path}.${name}`, inner)
    if (entries.length === 0) throw refusal('an empty object', 'Give it a property')
  }
}

/** TypeORM 0.3 ignores `undefined` in a condition, which would widen it. */
export function assertDefined(condition: unknown, name: string): void {
  if (condition === undefined) {
    throw new SearchError(
      'INVALID_FILTER',
      `The filter on "${name}" is undefined. Leave the filter out, or pass null to find empty values.`,
    )
  }
  if (InstanceChecker.isFindOperator(condition)) {
    if (condition.useParameter && condition.type !== 'raw')
      assertDefined(condition.child ?? condition.value, name)
  } else if (Array.isArray(condition)) {
    for (const item of condition) assertDefined(item, name)
  } else if (isPlainObject(condition)) {
    for (const [property, value] of Object.entries(condition)) assertDefined(value, property)
  }
}

/**
 * TypeORM applies a column's transformer to an operator in place, which would spoil its second use. On SQL Server it
 * also wraps the operator's values in place, so those of one that `find()` has used are unwrapped.
 */
export function copyCondition<Condition>(condition: Condition): Condition {
  if (InstanceChecker.isMssqlParameter(condition)) return condition.value as Condition
  if (InstanceChecker.isFindOperator(condition)) {
    const { type, child, useParameter, multipleParameters, getSql, objectLiteralParameters } = condition
    const value: unknown = copyCondition(child ?? condition.value)
    return new FindOperator(
      type,
      value,
      useParameter,
      multipleParameters,
      getSql,
      objectLiteralParameters,
    ) as Condition
  }
  if (Array.isArray(condition)) return condition.map(copyCondition) as Condition
  if (!isPlainObject(condition)) return condition
  return Object.fromEntries(
    Object.entries(condition).map(([name, value]) => [name, copyCondition(value)]),
  ) as Condition
}
