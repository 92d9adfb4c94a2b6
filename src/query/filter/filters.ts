import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { TYPE_FIELD } from '../../definition/index-definition'
import { toSortableText } from '../../definition/sortable-text'
import { entityBuilder, selectedBy } from '../../indexing/entity-filter'
import { allOf, anyOf } from '../../sql/conditions'
import type { Sql } from '../../sql/sql'
import type { DocumentSet } from '../../storage/postings/document-set'
import { unique } from '../../util/collections'
import type { Int64 } from '../../util/int64'
import { SearchError } from '../../util/search-error'
import type { Filter, FilterChoice, SearchRequest } from '../request'
import { afterCallbacks } from './callbacks'
import { findCondition } from './column-condition'
import { assertSharesDatabase, type Target } from './field-source'
import { isChoice } from './flatten'
import type { ValueTest } from './range-condition'
import { valueTestOf } from './standalone-condition'

type Builder = SelectQueryBuilder<ObjectLiteral>

/** A filter that is tested in Node, on the values that the index has. */
export type ValueFilter = { field: string; test: ValueTest } | FilterChoice<ValueFilter>

/** A filter that is tested in SQL. */
interface EntityFilter {
  /** The fields that it is about, as far as it names any. */
  fields: readonly string[]
  /** The condition on the entity whose key columns have these values. */
  on: (keyValues: readonly Sql[]) => Sql
}

/** What a match must pass. */
export interface Filters {
  readonly standalone: readonly ValueFilter[]
  readonly onEntity: readonly EntityFilter[]
  /** Whether `query()` has an order of its own. */
  readonly sorts: boolean
  /** The rows that row-level security shows, where the index is in another database and cannot ask. */
  readonly visible?: DocumentSet
  /** A document that is no match. */
  readonly except?: Int64
}

export const NO_FILTERS: Filters = { standalone: [], onEntity: [], sorts: false }

export function filtersOf(
  target: Target,
  filters: readonly Filter[],
  callbacks: SearchRequest['callbacks'],
): Filters {
  const { index, metadata } = target
  const standalone: ValueFilter[] = []
  const onEntity: EntityFilter[] = []
  for (const filter of filters) {
    const inNode = valueFilterOf(target, filter)
    if (inNode) standalone.push(inNode)
    else onEntity.push({ fields: fieldsOf(filter), on: conditionOf(target, filter) })
  }
  let sorts = false
  const configure = (builder: Builder): Builder => {
    const after = afterCallbacks(builder, callbacks)
    sorts = Object.keys(after.expressionMap.orderBys).length > 0
    return after
  }
  if (callbacks.length > 0) onEntity.push({ fields: [], on: entityCondition(target, 'query()', configure) })
  if (metadata !== index.metadata) {
    const types = [metadata, ...metadata.childEntityMetadatas].map((one) =>
      toSortableText(String(one.discriminatorValue)),
    )
    standalone.push({ field: TYPE_FIELD, test: (type) => type !== null && types.includes(type) })
  }
  return { standalone, onEntity, sorts }
}

export function hasFilters({ standalone, onEntity, visible, except }: Filters): boolean {
  return standalone.length + onEntity.length > 0 || visible !== undefined || except !== undefined
}

export function fieldsOf(filter: Filter | ValueFilter): string[] {
  return 'anyOf' in filter ? unique(filter.anyOf.flat().flatMap(fieldsOf)) : [filter.field]
}

/** The search's filters, without those that are about `field` alone. A filter on a scope always stays. */
export function withoutFiltersOn({ index, filters }: Target & { filters: Filters }, field: string): Filters {
  const stays = (fields: readonly string[]): boolean => fields.length !== 1 || fields[0] !== field
  const standalone = filters.standalone.filter((filter) => stays(fieldsOf(filter)))
  const onEntity = filters.onEntity.filter(({ fields }) => stays(fields))
  const hasNone = standalone.length + onEntity.length === filters.standalone.length + filters.onEntity.length
  return hasNone || index.scope.some(({ name }) => name === field)
    ? filters
    : { ...filters, standalone, onEntity }
}

/** The filter as a test of standalone values. Undefined if any part of it needs the entity's table. */
function valueFilterOf(target: Target, filter: Filter): ValueFilter | undefined {
  if (isChoice(filter)) {
    const anyOf = filter.anyOf.map((branch) => branch.map((one) => valueFilterOf(target, one)))
    return anyOf.flat().includes(undefined) ? undefined : { anyOf: anyOf as ValueFilter[][] }
  }
  const field = target.index.standalone.find(({ name }) => name === filter.field)
  const test = field && !filter.needsTable && valueTestOf(field, filter.condition)
  return test ? { field: filter.field, test } : undefined
}

function conditionOf(target: Target, filter: Filter): EntityFilter['on'] {
  if (isChoice(filter)) {
    const branches = filter.anyOf.map((branch) => branch.map((one) => conditionOf(target, one)))
    return (keyValues) => anyOf(branches.map((branch) => allOf(branch.map((on) => on(keyValues)))))
  }
  const { index, metadata } = target
  if (index.standalone.some(({ name, isColumn }) => name === filter.field && !isColumn)) {
    throw new SearchError(
      'INVALID_FILTER',
      `"${filter.field}" is not a column, so it takes only values, lists, ranges, Not, And and Or as a filter, ` +
        'and in an array of filters stands only beside standalone fields.',
    )
  }
  const where = findCondition(metadata, filter)
  return entityCondition(target, `This filter on "${filter.field}"`, (builder) =>
    builder.setFindOptions({ where, loadEagerRelations: false }),
  )
}

export function entityCondition(
  { connections, metadata }: Target,
  what: string,
  configure: (builder: Builder) => Builder,
): EntityFilter['on'] {
  assertSharesDatabase(connections, what)
  return selectedBy(configure(entityBuilder(connections.data.runner.manager, metadata)), metadata)
}
