import { InstanceChecker, Or, type EntityMetadata, type FindOperator } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { assertDefined, assertNarrows, copyCondition } from '../../indexing/entity-filter'
import { describe, isPlainObject } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import type { FieldFilter, Filter, FilterChoice } from '../request'
import { boundsOf } from './range-condition'
import { acceptedValues } from './standalone-condition'

interface Target {
  index: IndexDefinition
  metadata: EntityMetadata
}

/**
 * Turns nested filters, as `find()` takes them, into filters on single fields wherever the meaning stays the same. A
 * condition on an embedded or a relation can then use the standalone fields behind it.
 */
export function flattenFilters(target: Target, filters: readonly FieldFilter[]): Filter[] {
  return filters.flatMap(({ field, condition }) => {
    if (field === undefined) return choiceOf(target, '', condition as unknown[])
    assertDefined(condition, field)
    assertNarrows(target.metadata, field, condition)
    return flatten(target, field, copyCondition(condition))
  })
}

function flatten(target: Target, field: string, condition: unknown): Filter[] {
  const { index, metadata } = target
  const isNested =
    typeof condition === 'object' && condition !== null && !InstanceChecker.isFindOperator(condition)
  if (isNested && metadata.findEmbeddedWithPropertyPath(field)) {
    if (Array.isArray(condition)) return choiceOf(target, `${field}.`, condition)
    return Object.entries(condition).flatMap(([name, inner]) => flatten(target, `${field}.${name}`, inner))
  }
  const relation = metadata.findRelationWithPropertyPath(field)
  if (!relation || ![condition].flat().some(isPlainObject)) return [{ field, condition }]

  const key = relation.inverseEntityMetadata.primaryColumns[0]
  const isStandalone = index.standalone.some(({ name }) => name === field)
  const hasKey = (row: unknown): boolean => !isPlainObject(row) || isValue(key.getEntityValue(row))
  if (isStandalone && [condition].flat().every(hasKey)) return [{ field, condition }]
  const leaves = leavesOf(field, condition).map((leaf) =>
    isStandalone && leaf.field === `${field}.${key.propertyPath}` ? { ...leaf, field } : leaf,
  )
  const meansTheSame = leaves.every((leaf) => {
    const stored = index.standalone.find(({ name }) => name === leaf.field)
    if (!stored?.isColumn || [leaf.condition].flat().some(isPlainObject)) return false
    // Of several related rows, `find()` asks that one passes every condition. The index has only a list for each.
    const needsOneItem =
      boundsOf(leaf.condition).length > 0 || acceptedValues(stored, leaf.condition)?.includes(null) === false
    return !stored.mayBeList || (leaves.length === 1 && needsOneItem)
  })
  return meansTheSame ? leaves : [{ field, condition, needsTable: true }]
}

/**
 * The filters for an array in `where()`, of which one object must hold. If every object names a scope, a filter by
 * those scopes is added, so that the search knows which partitions to read.
 */
function choiceOf(target: Target, prefix: string, wheres: readonly unknown[]): Filter[] {
  const branches = wheres
    .map((where) => {
      if (typeof where === 'object' && where !== null && !Array.isArray(where)) return Object.entries(where)
      throw new SearchError(
        'INVALID_FILTER',
        `Each item of an array in where() must be an object of filters, but one is ${describe(where)}.`,
      )
    })
    // As in `find()`, an empty one does not let every row pass.
    .filter((entries) => entries.length > 0)
    .map((entries) =>
      flattenFilters(
        target,
        entries.map(([name, condition]: [string, unknown]) => ({ field: prefix + name, condition })),
      ),
    )
  if (branches.length <= 1) return branches[0] ?? []
  const scopes = target.index.scope.flatMap((scope) => {
    const named = branches.map((branch) =>
      branch.find(
        (one) =>
          !isChoice(one) &&
          !one.needsTable &&
          one.field === scope.name &&
          acceptedValues(scope, one.condition),
      ),
    )
    const conditions = named.flatMap((one) =>
      one && !isChoice(one) ? [one.condition as FindOperator<unknown>] : [],
    )
    return conditions.length === branches.length ? { field: scope.name, condition: Or(...conditions) } : []
  })
  return [{ anyOf: branches }, ...scopes]
}

export function isChoice<Choice extends Pick<FilterChoice<unknown>, 'anyOf'>>(
  filter: Choice | { field: string },
): filter is Choice {
  return 'anyOf' in filter
}

function leavesOf(field: string, condition: unknown): { field: string; condition: unknown }[] {
  if (!isPlainObject(condition)) return [{ field, condition }]
  return Object.entries(condition).flatMap(([name, inner]) => leavesOf(`${field}.${name}`, inner))
}

function isValue(value: unknown): boolean {
  return value !== undefined && !Array.isArray(value) && !InstanceChecker.isFindOperator(value)
}
