import { EntityManager, InstanceChecker, type ObjectLiteral, type Repository } from 'typeorm'
import type { FieldName } from '../decorators/field-name'
import type { SearchOptions } from '../decorators/search-options'
import { contextOf } from '../indexing/search-context'
import type { IndexDrift } from '../indexing/sync/differences'
import { reindex, unindex, type ReindexOptions, type UnindexOptions } from '../indexing/upkeep/reindex'
import type { Upkeep } from '../indexing/upkeep/upkeep'
import { verifyIndex, type VerifyOptions } from '../indexing/upkeep/verify'
import { withUpkeep } from '../subscriber/with-upkeep'
import { dataSourceOf } from '../typeorm/data-source-of'
import { inOwningCopy } from '../typeorm/owning-copy'
import { SearchError } from '../util/search-error'
import { startSearch, type SearchBuilder } from './search-builder'
import type { DefaultKey } from './types'

/** What `searchMixin()` adds to a repository. Each method takes its entity's type from that repository. */
export interface SearchMixin {
  /** Starts a search. It runs when it is awaited, or by one of its `get` methods. */
  search<Entity extends ObjectLiteral>(
    this: Repository<Entity>,
    text: string,
    options?: SearchOptions<FieldName<Entity>>,
  ): SearchBuilder<Entity>
  /** Starts a search for the entities most like the one with this key, in its scope. */
  similar<Entity extends ObjectLiteral>(
    this: Repository<Entity>,
    key: DefaultKey<Entity>,
    options?: SearchOptions<FieldName<Entity>>,
  ): SearchBuilder<Entity>
  /** Indexes the rows that exist. Searches and writes go on meanwhile. */
  reindex<Entity extends ObjectLiteral>(
    this: Repository<Entity>,
    options?: ReindexOptions<Entity>,
  ): Promise<void>
  /** Takes rows out of the index, until they are next written or reindexed. */
  unindex<Entity extends ObjectLiteral>(
    this: Repository<Entity>,
    options?: UnindexOptions<Entity>,
  ): Promise<void>
  /** Compares the index with the table. */
  verifyIndex(options?: VerifyOptions): Promise<IndexDrift>
}

/** What `searchable()` adds to a repository. */
export interface SearchMethods<Entity extends ObjectLiteral, Key = DefaultKey<Entity>> {
  /** Starts a search. It runs when it is awaited, or by one of its `get` methods. */
  search(text: string, options?: SearchOptions<FieldName<Entity>>): SearchBuilder<Entity, Key>
  /** Starts a search for the entities most like the one with this key, in its scope. */
  similar(key: Key, options?: SearchOptions<FieldName<Entity>>): SearchBuilder<Entity, Key>
  /** Indexes the rows that exist. Searches and writes go on meanwhile. */
  reindex(options?: ReindexOptions<Entity>): Promise<void>
  /** Takes rows out of the index, until they are next written or reindexed. */
  unindex(options?: UnindexOptions<Entity>): Promise<void>
  /** Compares the index with the table. */
  verifyIndex(options?: VerifyOptions): Promise<IndexDrift>
}

/** A repository that can search. */
export type SearchRepository<Entity extends ObjectLiteral, Key = DefaultKey<Entity>> = Repository<Entity> &
  SearchMethods<Entity, Key>

const OWN_METHODS: SearchMixin = {
  search(text, options) {
    return startSearch({ manager: () => this.manager, entity: this.target }, text, options)
  },
  similar(key, options) {
    return startSearch({ manager: () => this.manager, entity: this.target }, '', options, { key })
  },
  reindex(options = {}) {
    return upkeepOf(this, (upkeep) => reindex(upkeep, options))
  },
  unindex(options = {}) {
    return upkeepOf(this, (upkeep) => unindex(upkeep, options))
  },
  verifyIndex(this: Repository<ObjectLiteral>, options = {}) {
    return upkeepOf(this, (upkeep) => verifyIndex(upkeep, options))
  },
}

const callMethod = inOwningCopy(
  'repository method',
  (repository: object, name: string, args: unknown[]): unknown =>
    (OWN_METHODS[name as keyof SearchMixin] as (...args: unknown[]) => unknown).apply(repository, args),
)

/** The search methods, for `repository.extend()`. */
export function searchMixin(): SearchMixin {
  const methods = Object.keys(OWN_METHODS).map((name) => [
    name,
    function (this: object, ...args: unknown[]): unknown {
      return callMethod(this, name, args)
    },
  ])
  return Object.fromEntries(methods) as SearchMixin
}

/**
 * A copy of `repository` that can also search. `Key` is the primary key's type, where that is not `id`'s.
 * A test's mock of a repository comes back as it is, so that the test can give it a `search` of its own.
 */
export function searchable<Entity extends ObjectLiteral, Key = DefaultKey<Entity>>(
  repository: Repository<Entity>,
): SearchRepository<Entity, Key> {
  const given: unknown = repository
  if (typeof given !== 'object' || !given || isDataSourceOrManager(given)) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      'searchable() takes a repository, as in searchable(dataSource.getRepository(Post)).',
    )
  }
  const extended: unknown = (given as Partial<Repository<Entity>>).extend?.(searchMixin())
  return (extended ?? given) as SearchRepository<Entity, Key>
}

function isDataSourceOrManager(value: object): boolean {
  return InstanceChecker.isDataSource(value) || value instanceof EntityManager
}

async function upkeepOf<Entity extends ObjectLiteral, Result>(
  { manager, target }: Repository<Entity>,
  work: (upkeep: Upkeep) => Promise<Result>,
): Promise<Result> {
  const context = contextOf(dataSourceOf(manager))
  return withUpkeep(context, manager.queryRunner, context.metadataOf(target), work)
}
