import type { FindOptionsRelations, FindOptionsWhere, ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import type { FieldName, FieldValue } from '../decorators/field-name'
import type { SearchOptions } from '../decorators/search-options'
import type { FieldFilter } from '../indexing/filter/read-filter'
import { documentsOfKey } from '../search/document-of-key'
import { explain, type Explanation } from '../search/present/explain'
import { suggest } from '../search/suggest/suggest'
import { applySearch } from '../search/apply-to'
import { queriesOf } from '../search/queries'
import type {
  BoostOptions,
  GeoBox,
  GeoPoint,
  HighlightOptions,
  NearestOptions,
  NearOptions,
  SearchRequest,
  Slice,
  Vector,
} from '../search/request'
import { assertInteger, describe } from '../util/arguments'
import { recogniseAcrossCopies } from '../util/copies'
import { SearchResults } from './search-results'
import type { Member, SearchTarget } from './search-target'
import type { DefaultKey, FilterValue, SearchWhere } from './types'

/** A search that has yet to run. Each method returns a new builder; bad input is reported when it runs. */
export class SearchBuilder<Entity extends ObjectLiteral, Key = DefaultKey<Entity>> extends SearchResults<
  Entity,
  Key
> {
  /** @internal */
  constructor(
    private readonly target: SearchTarget,
    private readonly request: SearchRequest,
    slice: Slice,
  ) {
    super(slice)
  }

  /** Keeps the matches whose field has this value, one of these values, or passes this TypeORM operator. */
  where<Name extends FieldName<Entity>>(
    field: Name,
    value: FilterValue<FieldValue<Entity, Name>>,
  ): SearchBuilder<Entity, Key>
  /** Keeps the matches that pass each of these filters, or those of one object in an array. */
  where(filters: SearchWhere<Entity> | readonly SearchWhere<Entity>[]): SearchBuilder<Entity, Key>
  /** Keeps the matches that `find()` would give for this `where`. */
  where(filters: FindOptionsWhere<Entity> | readonly FindOptionsWhere<Entity>[]): SearchBuilder<Entity, Key>
  where(fieldOrFilters: string | object, value?: unknown): SearchBuilder<Entity, Key> {
    if (Array.isArray(fieldOrFilters))
      return this.with({
        filters: [...this.request.filters, { field: undefined, condition: fieldOrFilters }],
      })
    const isObject = typeof fieldOrFilters === 'object' && fieldOrFilters !== null
    const entries = isObject ? Object.entries(fieldOrFilters) : [[String(fieldOrFilters), value] as const]
    const added = entries.map(([field, condition]): FieldFilter => ({ field, condition }))
    return this.with({ filters: [...this.request.filters, ...added] })
  }

  /** Adds any condition or join, before paging and counting. The entity's alias is `builder.alias`. */
  query(callback: (builder: SelectQueryBuilder<Entity>) => unknown): SearchBuilder<Entity, Key> {
    return this.with({
      callbacks: [...this.request.callbacks, callback as SearchRequest['callbacks'][number]],
    })
  }

  /** Loads relations, as `find()` does. */
  relations(relations: FindOptionsRelations<Entity>): SearchBuilder<Entity, Key> {
    return this.with({ relations: [...this.request.relations, relations] })
  }

  /** Sorts all matches by a field before their relevance. Empty values come last. */
  orderBy(
    field: FieldName<Entity>,
    direction: 'ASC' | 'DESC' | 'asc' | 'desc' = 'ASC',
  ): SearchBuilder<Entity, Key> {
    return this.with({ order: [...this.request.order, { field, direction }] })
  }

  /** Multiplies each score by a factor that follows from a standalone field. Calls multiply. */
  boost<Name extends FieldName<Entity>>(
    field: Name,
    options: BoostOptions<FilterValue<FieldValue<Entity, Name>>> = {},
  ): SearchBuilder<Entity, Key> {
    return this.with({ boosts: [...(this.request.boosts ?? []), { field, options, now: Date.now() }] })
  }

  /** Gives hits their `distance` from a point, and filters, sorts or boosts by it. The field must have `geo: true`. */
  near(field: FieldName<Entity>, point: GeoPoint, options: NearOptions = {}): SearchBuilder<Entity, Key> {
    const { near = [], order } = this.request
    return this.with({ near: [...near, { field, point, options, ordersBefore: order.length }] })
  }

  /** Keeps the matches whose point lies in a box, which may cross the 180th meridian. */
  inBox(field: FieldName<Entity>, box: GeoBox): SearchBuilder<Entity, Key> {
    return this.with({ boxes: [...(this.request.boxes ?? []), { field, box }] })
  }

  /** Adds the documents nearest to `vector`, and ranks by words and meaning together. A later call replaces this one. */
  nearest(
    field: FieldName<Entity>,
    vector: Vector,
    options: NearestOptions = {},
  ): SearchBuilder<Entity, Key> {
    return this.with({ nearest: { field, vector, options } })
  }

  /** Keeps the first hit for each value of a standalone field. Totals, pages and facets then count those groups. */
  distinctBy(field: FieldName<Entity>): SearchBuilder<Entity, Key> {
    return this.with({ distinctBy: field })
  }

  /** Also finds soft-deleted entities. */
  withDeleted(): SearchBuilder<Entity, Key> {
    return this.with({ deleted: 'with' })
  }

  /** Finds only soft-deleted entities. */
  onlyDeleted(): SearchBuilder<Entity, Key> {
    return this.with({ deleted: 'only' })
  }

  /** Searches the entity's index of this name. */
  within(indexName: string): SearchBuilder<Entity, Key> {
    return this.with({ indexName: typeof indexName === 'string' ? indexName : describe(indexName) })
  }

  /** Allows a search of a scoped index that names no scope. */
  acrossScopes(): SearchBuilder<Entity, Key> {
    return this.with({ acrossScopes: true })
  }

  /** Returns at most this many matches. */
  take(count: number): SearchBuilder<Entity, Key> {
    return this.with({}, { take: count })
  }

  /** Passes over this many matches first. */
  skip(count: number): SearchBuilder<Entity, Key> {
    return this.with({}, { skip: count })
  }

  /** Gives each hit `highlights`: its fields as escaped HTML, with `<mark>` around the matches. */
  highlight(options: HighlightOptions = {}): SearchBuilder<Entity, Key> {
    return this.with({ highlight: options })
  }

  /** Up to `count` ways to complete or correct the query, in words of the index. Each has hits. */
  async getSuggestions(count = 5): Promise<string[]> {
    assertInteger('The number of suggestions', count, 0)
    return this.run(async ([search]) => (await suggest(search, Math.max(count, 1))).slice(0, count))
  }

  /** The score of the entity with this primary key, term by term. */
  explain(key: Key): Promise<Explanation> {
    return this.run(async ([search]) => {
      const keys = documentsOfKey(search, key)
      return explain((await queriesOf([search]))[0], keys)
    })
  }

  /** A copy of `builder` with only the matches, best first after any order that it has. They are joined as `search_hit`. */
  async applyTo(builder: SelectQueryBuilder<Entity>): Promise<SelectQueryBuilder<Entity>> {
    const slice = this.checkedSlice()
    return this.run(([search]) => applySearch(search, builder, slice))
  }

  /** @internal What `searchAll()` needs to know of a builder. */
  toMember(): Member & { slice: Slice } {
    return { ...this.target, request: this.request, slice: this.slice }
  }

  protected members(): Member[] {
    return [this.toMember()]
  }

  private with(request: Partial<SearchRequest>, slice: Partial<Slice> = {}): SearchBuilder<Entity, Key> {
    return new SearchBuilder(this.target, { ...this.request, ...request }, { ...this.slice, ...slice })
  }
}

recogniseAcrossCopies('SearchBuilder', SearchBuilder)

export function startSearch<Entity extends ObjectLiteral, Key>(
  target: SearchTarget,
  text: string,
  options: SearchOptions = {},
  similarTo?: SearchRequest['similarTo'],
): SearchBuilder<Entity, Key> {
  const request: SearchRequest = {
    text,
    options,
    filters: [],
    callbacks: [],
    relations: [],
    order: [],
    deleted: 'without',
    acrossScopes: false,
    similarTo,
  }
  return new SearchBuilder(target, request, { skip: 0, take: undefined })
}
