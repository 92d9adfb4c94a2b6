import type { ObjectLiteral } from 'typeorm'
import type { HitOrigin, SearchHit } from '../search/present/hits'
import type {
  BoostOptions,
  GeoBox,
  GeoPoint,
  HighlightOptions,
  NearestOptions,
  NearOptions,
  Slice,
  Vector,
} from '../search/request'
import { countsOf } from '../search/results'
import type { SearchBuilder } from './search-builder'
import { membersOf, type SearchList } from './search-list'
import { SearchResults } from './search-results'
import { withSearches, type Member } from './search-target'

/** One result of `searchAll()`. */
export interface SearchAllHit<Entity = ObjectLiteral, Key = unknown, Source extends number = number>
  extends SearchHit<Entity, Key>, HitOrigin<Source> {}

type Filters<Entity> = { [Name in keyof Entity]?: unknown }

/** A search across entities. `take` and `skip` cut the whole list. Any other method of a `SearchBuilder` applies to each entity. */
export class SearchAllBuilder<Entity, Hit = SearchAllHit<Entity>> extends SearchResults<
  Entity,
  unknown,
  Hit
> {
  /** @internal */
  constructor(
    private readonly list: SearchList,
    slice: Slice = { skip: 0, take: undefined },
  ) {
    super(slice)
  }

  where(field: keyof Entity & string, value: unknown): SearchAllBuilder<Entity, Hit>
  where(filters: Filters<Entity> | readonly Filters<Entity>[]): SearchAllBuilder<Entity, Hit>
  where(fieldOrFilters: string | object, value?: unknown): SearchAllBuilder<Entity, Hit> {
    return this.withEach((builder) => builder.where(fieldOrFilters as string, value))
  }

  boost(field: keyof Entity & string, options?: BoostOptions): SearchAllBuilder<Entity, Hit> {
    return this.withEach((builder) => builder.boost<string>(field, options))
  }

  near(field: keyof Entity & string, point: GeoPoint, options?: NearOptions): SearchAllBuilder<Entity, Hit> {
    return this.withEach((builder) => builder.near(field, point, options))
  }

  inBox(field: keyof Entity & string, box: GeoBox): SearchAllBuilder<Entity, Hit> {
    return this.withEach((builder) => builder.inBox(field, box))
  }

  nearest(
    field: keyof Entity & string,
    vector: Vector,
    options?: NearestOptions,
  ): SearchAllBuilder<Entity, Hit> {
    return this.withEach((builder) => builder.nearest(field, vector, options))
  }

  distinctBy(field: keyof Entity & string): SearchAllBuilder<Entity, Hit> {
    return this.withEach((builder) => builder.distinctBy(field))
  }

  withDeleted(): SearchAllBuilder<Entity, Hit> {
    return this.withEach((builder) => builder.withDeleted())
  }

  onlyDeleted(): SearchAllBuilder<Entity, Hit> {
    return this.withEach((builder) => builder.onlyDeleted())
  }

  acrossScopes(): SearchAllBuilder<Entity, Hit> {
    return this.withEach((builder) => builder.acrossScopes())
  }

  highlight(options: HighlightOptions = {}): SearchAllBuilder<Entity, Hit> {
    return this.withEach((builder) => builder.highlight(options))
  }

  take(count: number): SearchAllBuilder<Entity, Hit> {
    return new SearchAllBuilder(this.list, { ...this.slice, take: count })
  }

  skip(count: number): SearchAllBuilder<Entity, Hit> {
    return new SearchAllBuilder(this.list, { ...this.slice, skip: count })
  }

  /** The exact number of matches of each builder or entity, in the order of the list. */
  async getCounts(): Promise<number[]> {
    return withSearches(membersOf(this.list).all, countsOf)
  }

  protected members(): Member[] {
    return membersOf(this.list).ranked
  }

  private withEach(
    change: (builder: SearchBuilder<ObjectLiteral>) => SearchBuilder<ObjectLiteral>,
  ): SearchAllBuilder<Entity, Hit> {
    return new SearchAllBuilder({ ...this.list, builders: this.list.builders.map(change) }, this.slice)
  }
}
