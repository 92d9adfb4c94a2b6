import {
  InstanceChecker,
  type DataSource,
  type EntityManager,
  type EntitySchema,
  type EntityTarget,
  type ObjectLiteral,
} from 'typeorm'
import type { SearchOptions } from '../decorators/search-options'
import type { BoostOptions, HighlightOptions } from '../query/request'
import { inOwningCopy } from '../typeorm/owning-copy'
import { startSearch } from './search-builder'
import type { SearchResults } from './search-results'

type EntityOf<Target> = Target extends abstract new (...parameters: never[]) => infer Entity
  ? Entity
  : Target extends EntitySchema<infer Entity>
    ? Entity
    : ObjectLiteral

/** A search across entities. Its methods are those of a `SearchBuilder`, and apply to each entity. */
export interface SearchAllBuilder<Entity> extends SearchResults<Entity, unknown> {
  where(field: keyof Entity & string, value: unknown): SearchAllBuilder<Entity>
  where(
    filters: { [Name in keyof Entity]?: unknown } | readonly { [Name in keyof Entity]?: unknown }[],
  ): SearchAllBuilder<Entity>
  boost(field: keyof Entity & string, options?: BoostOptions): SearchAllBuilder<Entity>
  distinctBy(field: keyof Entity & string): SearchAllBuilder<Entity>
  withDeleted(): SearchAllBuilder<Entity>
  onlyDeleted(): SearchAllBuilder<Entity>
  acrossScopes(): SearchAllBuilder<Entity>
  take(count: number): SearchAllBuilder<Entity>
  skip(count: number): SearchAllBuilder<Entity>
  highlight(options?: HighlightOptions): SearchAllBuilder<Entity>
}

/** Ranks the matches of several entities in one list. Pass a transaction's manager to search inside it. */
export const searchAll = inOwningCopy(
  'searchAll',
  <Target extends EntityTarget<ObjectLiteral>>(
    source: DataSource | EntityManager,
    entities: readonly Target[],
    text: string,
    options?: SearchOptions,
  ): SearchAllBuilder<EntityOf<Target>> => {
    const manager = (): EntityManager => (InstanceChecker.isDataSource(source) ? source.manager : source)
    return startSearch(
      { manager, entities: [...new Set(entities)] },
      text,
      options,
    ) as unknown as SearchAllBuilder<EntityOf<Target>>
  },
)
