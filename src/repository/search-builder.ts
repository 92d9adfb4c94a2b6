import type { FindOptionsRelations, ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import type { FieldName, FieldValue } from '../decorators/field-name'
import type { SearchOptions } from '../decorators/search-options'
import { expandAll } from '../query/expand/query'
import { documentOfId, explain, type Explanation } from '../query/present/explain'
import { suggest } from '../query/present/suggest'
import type { FieldFilter, HighlightOptions, SearchRequest, Slice } from '../query/request'
import { assertInteger } from '../util/arguments'
import { SearchResults } from './search-results'
import { withSearches, type SearchTarget } from './search-target'
import type { DefaultKey, FilterValue, SearchWhere } from './types'

/** A search that has yet to run. Each method returns a new builder; bad input is reported when it runs. */
export class SearchBuilder<Entity extends ObjectLiteral, Key = DefaultKey<Entity>> extends SearchResults<
  Entity,
  Key
> {
  /** Keeps the matches whose field has this value, one of these values, or passes this TypeORM operator. */
  where<Name extends FieldName<Entity>>(
    field: Name,
    value: FilterValue<FieldValue<Entity, Name>>,
  ): SearchBuilder<Entity, Key>
  /** Keeps the matches that pass each of these filters. */
  where(filters: SearchWhere<Entity>): SearchBuilder<Entity, Key>
  where(fieldOrFilters: string | object, value?: unknown): SearchBuilder<Entity, Key> {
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
  orderBy(field: FieldName<Entity>, direction: 'ASC' | 'DESC' = 'ASC'): SearchBuilder<Entity, Key> {
    return this.with({ order: [...this.request.order, { field, direction }] })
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
    return this.with({ indexName: String(indexName) })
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
    return withSearches(this.target, this.request, async ([search]) =>
      (await suggest(search, Math.max(count, 1))).slice(0, count),
    )
  }

  /** The score of the entity with this primary key, term by term, and the SQL. */
  explain(key: Key): Promise<Explanation> {
    return withSearches(this.target, this.request, async ([search]) => {
      const document = documentOfId(search, key)
      return explain((await expandAll([search]))[0], document)
    })
  }

  private with(request: Partial<SearchRequest>, slice: Partial<Slice> = {}): SearchBuilder<Entity, Key> {
    return new SearchBuilder(this.target, { ...this.request, ...request }, { ...this.slice, ...slice })
  }
}

export function startSearch<Entity extends ObjectLiteral, Key>(
  target: SearchTarget,
  text: string,
  options: SearchOptions = {},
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
  }
  return new SearchBuilder(target, request, { skip: 0, take: undefined })
}
