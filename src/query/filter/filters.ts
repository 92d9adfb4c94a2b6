import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { TYPE_FIELD } from '../../definition/index-definition'
import { toSortableText } from '../../definition/sortable-text'
import type { StoredField } from '../../definition/stored-field'
import { entityBuilder, selectedBy } from '../../indexing/entity-filter'
import { hides } from '../../indexing/sync/hidden-rows'
import { keyPages } from '../../indexing/sync/row-pages'
import type { Session } from '../../indexing/sync/session'
import { viewOf } from '../../indexing/sync/view'
import type { Sql } from '../../sql/sql'
import { DocumentSet } from '../../storage/postings/document-set'
import type { ColumnMetadata } from '../../typeorm/metadata'
import type { Int64 } from '../../util/int64'
import { SearchError } from '../../util/search-error'
import type { FieldFilter, SearchRequest } from '../request'
import type { Search } from '../search'
import { afterCallbacks } from './callbacks'
import { findCondition, unknownField } from './column-condition'
import type { ValueTest } from './range-condition'
import { valueTestOf } from './standalone-condition'

type Target = Pick<Search, 'session' | 'metadata' | 'index'>
type Builder = SelectQueryBuilder<ObjectLiteral>

/** What a match must pass. */
export interface Filters {
  /** Tested in Node, on the values that the index has. */
  readonly standalone: readonly { field: string; test: ValueTest }[]
  /** Tested in SQL. Each gives a condition on the entity whose key columns have these values. */
  readonly onEntity: readonly ((keyValues: readonly Sql[]) => Sql)[]
  /** The rows that row-level security shows, where the index is in another database and cannot ask. */
  readonly visible?: DocumentSet
}

/** Where a field's values are, to sort or count by. */
export type FieldSource =
  { stored: StoredField; column?: undefined } | { stored?: undefined; column: ColumnMetadata }

export function filtersOf(
  target: Target,
  filters: readonly FieldFilter[],
  callbacks: SearchRequest['callbacks'],
): Filters {
  const { index, metadata } = target
  const standalone: Filters['standalone'][number][] = []
  const onEntity: Filters['onEntity'][number][] = []
  for (const filter of filters) {
    const field = index.standalone.find(({ name }) => name === filter.field)
    const test = field && valueTestOf(field, filter.condition)
    if (test) {
      standalone.push({ field: field.name, test })
      continue
    }
    if (field && !metadata.findColumnWithPropertyPath(field.name)) {
      throw new SearchError(
        'INVALID_FILTER',
        `"${field.name}" is not a column, so it takes only values, lists, ranges, Not, And and Or as a filter.`,
      )
    }
    const where = findCondition(metadata, filter)
    const configure = (builder: Builder): Builder =>
      builder.setFindOptions({ where, loadEagerRelations: false })
    onEntity.push(entityCondition(target, `This filter on "${filter.field}"`, configure))
  }
  if (callbacks.length > 0)
    onEntity.push(entityCondition(target, 'query()', (builder) => afterCallbacks(builder, callbacks)))
  if (metadata !== index.metadata) {
    const types = [metadata, ...metadata.childEntityMetadatas].map((one) =>
      toSortableText(String(one.discriminatorValue)),
    )
    standalone.push({ field: TYPE_FIELD, test: (type) => type !== null && types.includes(type) })
  }
  return { standalone, onEntity }
}

export function hasFilters({ standalone, onEntity, visible }: Filters): boolean {
  return standalone.length + onEntity.length > 0 || visible !== undefined
}

/** The search's filters, which now also leave out documents whose rows were deleted behind the library's back. */
export function requiringRows(search: Search, deleted = search.request.deleted): Filters {
  const date = deleted === 'without' ? search.metadata.deleteDateColumn : undefined
  const exists = entityCondition(search, 'A row', (builder) =>
    date ? builder.where(`${builder.alias}.${date.propertyPath} IS NULL`) : builder,
  )
  return { ...search.filters, onEntity: [...search.filters.onEntity, exists] }
}

/** The search's filters, which now also leave out rows that are hidden. The index's database says if it `isRestricted`. */
export async function obeyingPolicies(search: Search, isRestricted: boolean): Promise<Filters> {
  const { session, index, metadata, filters } = search
  if (sharesDatabase(session)) return isRestricted ? requiringRows(search, 'with') : filters
  if (!hides(await viewOf(session.context, session.data, [index]), metadata)) return filters
  const visible: Int64[] = []
  for await (const keys of keyPages(session.data, { key: index.keys.columns, where: [] }))
    visible.push(...keys.map((key) => index.keys.documentOf(key)))
  return { ...filters, visible: DocumentSet.of(visible) }
}

export function sourceOf({ session, index, metadata }: Target, name: string): FieldSource {
  const stored = index.standalone.find((field) => field.name === name)
  if (stored) return { stored }
  const column = metadata.findColumnWithPropertyPath(name)
  if (!column || column.isVirtualProperty) throw unknownField(metadata, name)
  assertSharesDatabase(session, `The column "${name}"`)
  return { column }
}

export function sharesDatabase({ store, data }: Session): boolean {
  return store.connection.dataSource === data.dataSource
}

function entityCondition(
  { session, metadata }: Target,
  what: string,
  configure: (builder: Builder) => Builder,
): Filters['onEntity'][number] {
  assertSharesDatabase(session, what)
  return selectedBy(configure(entityBuilder(session.data.runner.manager, metadata)), metadata)
}

function assertSharesDatabase(session: Session, what: string): void {
  if (sharesDatabase(session)) return
  throw new SearchError(
    'UNSUPPORTED_FEATURE',
    `${what} needs the entity's table, and the index is in another database. ` +
      'Mark the field with @StandaloneField() and filter by values, lists or ranges.',
  )
}
