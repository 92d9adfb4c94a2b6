import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { TYPE_FIELD } from '../../definition/index-definition'
import { toSortableText } from '../../definition/sortable-text'
import type { IndexFilters, ValueFilter } from '../../engine/query/match/filter'
import { entityBuilder, selectedBy, type Selected } from '../../indexing/entity-filter'
import { pathOf } from '../../indexing/filter/field-path'
import { isRelated, type Filter } from '../../indexing/filter/filter'
import { assertBindable, JoinedRows, seenFrom } from '../../indexing/filter/joined-rows'
import { groupBy, unique } from '../../util/collections'
import { branch, isBranch, leavesOf, type Tree } from '../../util/tree'
import type { SearchRequest } from '../request'
import { afterCallbacks } from './callbacks'
import { assertSharesDatabase, type Target } from './field-source'
import { isDecidedByKey, keyTestOf, type KeyTest } from './key-test'
import { needsNode, rowTestOf, type RowTest } from './row-test'
import { decidingField, storedTest } from './stored-test'

type Builder = SelectQueryBuilder<ObjectLiteral>

/** Decided by SQL. */
export interface SqlLeaf extends Selected {
  /** The fields that it is about, as far as it names any. */
  fields: readonly string[]
}

/** Decided in Node, on values of the entity's table. */
export interface RowLeaf extends RowTest {
  fields: readonly string[]
}

/** Decided by the documents' keys. */
export interface KeyLeaf extends KeyTest {
  fields: readonly string[]
}

export type IndexLeaf = ValueFilter | KeyLeaf

export type Leaf = IndexLeaf | SqlLeaf | RowLeaf

/** What a match must pass. */
export interface Filters extends IndexFilters {
  /** The trees that are asked about the matches afterwards, because a leaf needs the entity's key or its table. */
  readonly onEntity: readonly Tree<Leaf>[]
  /** Whether `query()` has an order of its own. */
  readonly sorts: boolean
}

/**
 * Decides where each condition is tested: on standalone values, on keys, in SQL or in Node. All `filters` must hold.
 */
export function filtersOf(
  target: Target,
  filters: readonly Filter[],
  callbacks: SearchRequest['callbacks'],
): Filters {
  const { index, metadata } = target
  // Those on one field go together, and apart from the others, so that a facet can leave them out.
  const byField = groupBy(filters, (filter) =>
    namesOf(target, filter).length === 1 ? namesOf(target, filter)[0] : filter,
  )
  const trees = [...byField.values()].map((own) => assign(target, branch('all', own)))
  const standalone = trees.filter(isInIndex)
  const onEntity = trees.filter((tree) => !isInIndex(tree))
  const statements = onEntity.flatMap(leavesOf).flatMap((leaf) => ('select' in leaf ? leaf.select : []))
  assertBindable(metadata, statements)
  let sorts = false
  const configure = (builder: Builder): Builder => {
    const after = afterCallbacks(builder, callbacks)
    sorts = Object.keys(after.expressionMap.orderBys).length > 0
    return after
  }
  if (callbacks.length > 0) onEntity.push({ fields: [], ...entityCondition(target, 'query()', configure) })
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

export function isInIndex(tree: Tree<Leaf>): tree is Tree<ValueFilter> {
  return leavesOf(tree).every((leaf) => 'test' in leaf)
}

export function needsNoTable(tree: Tree<Leaf>): tree is Tree<IndexLeaf> {
  return leavesOf(tree).every((leaf) => !('select' in leaf))
}

export function fieldsOf(tree: Tree<Leaf>): string[] {
  return unique(leavesOf(tree).flatMap((leaf) => ('test' in leaf ? leaf.field : leaf.fields)))
}

/** The search's filters, without those that are about `field` alone. A filter on a scope always stays. */
export function withoutFiltersOn(
  { index, metadata, filters }: Target & { filters: Filters },
  field: string,
): Filters {
  const isOwn = (name: string): boolean =>
    pathOf(metadata, name).fullName === pathOf(metadata, field).fullName
  const stays = (tree: Tree<Leaf>): boolean => fieldsOf(tree).length === 0 || !fieldsOf(tree).every(isOwn)
  const standalone = filters.standalone.filter(stays)
  const onEntity = filters.onEntity.filter(stays)
  const hasNone = standalone.length + onEntity.length === filters.standalone.length + filters.onEntity.length
  return hasNone || index.scope.some(({ name }) => name === field)
    ? filters
    : { ...filters, standalone, onEntity }
}

export function entityCondition(
  { connections, metadata }: Target,
  what: string,
  configure: (builder: Builder) => Builder,
): Selected {
  assertSharesDatabase(connections, what)
  return selectedBy(configure(entityBuilder(connections.data.runner.manager, metadata)), metadata)
}

/** Cuts `filter` into the largest parts that can each be tested in one place, and makes a leaf of each. */
function assign(target: Target, filter: Filter): Tree<Leaf> {
  const { connections, index, metadata } = target
  const decider = deciderOf(target, filter)
  if (decider === undefined && isBranch(filter)) {
    const groups = groupBy(filter.parts, (part) => deciderOf(target, part) ?? part)
    return branch(
      filter.needs,
      [...groups.values()].map((parts) => assign(target, branch(filter.needs, parts))),
    )
  }
  if (typeof decider === 'object') return { field: decider.name, test: storedTest(index, decider, filter) }
  const fields = namesOf(target, filter)
  if (decider === 'key') return { fields, ...keyTestOf(target, filter) }
  assertSharesDatabase(connections, `This filter on "${fields[0]}"`)
  if (decider !== 'sql') return { fields, ...rowTestOf(target, filter) }
  return { fields, ...new JoinedRows(connections.data.runner.manager, metadata).passing(filter) }
}

/** Undefined for a filter whose parts need different deciders, or a statement of their own. */
function deciderOf(
  target: Target,
  filter: Filter,
): ReturnType<typeof decidingField> | 'key' | 'sql' | 'node' {
  const deciders = unique(
    leavesOf(filter).map((leaf) => {
      const field = decidingField(target.index, leaf) ?? (isDecidedByKey(target, leaf) ? 'key' : undefined)
      if (field || !needsNode(leaf)) return field ?? 'sql'
      // Two to-many relations in one statement would multiply its rows.
      return isRelated(seenFrom(0, leaf)) ? undefined : 'node'
    }),
  )
  return deciders.length === 1 ? deciders[0] : undefined
}

function namesOf({ index }: Target, filter: Filter): string[] {
  return unique(
    leavesOf(filter).map((leaf) =>
      isRelated(leaf) ? leaf.field : (decidingField(index, leaf)?.name ?? leaf.path.field),
    ),
  )
}
