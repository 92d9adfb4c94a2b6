import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import { resolveIndexes } from '../definition/resolve-indexes'
import type { Dialect } from '../dialects/dialect'
import { dialectFor } from '../dialects/dialect-for'
import { searchTablesOf, type SearchTables } from '../entities/search-tables'
import { StorageMemory } from '../storage/memory'
import { inOwningCopy, takeOwnership } from '../typeorm/owning-copy'
import { assertFromSameTypeorm } from '../typeorm/same-typeorm'
import { describe } from '../util/arguments'
import { SearchError } from '../util/search-error'
import type { ResolvedSettings } from './settings'

const CACHE_BYTES_PER_TERM = 512

const contexts = new WeakMap<DataSource, SearchContext>()

/** What the library knows about one DataSource that was set up by `withSearch`. */
export class SearchContext {
  readonly dialect: Dialect
  readonly tables: SearchTables
  readonly indexes: readonly IndexDefinition[]
  readonly memory: StorageMemory
  /** The outbox's entries that some write failed to index: whether this process knows of any, or when it last looked. */
  strandedEntries: 'known' | { lastSoughtAt: number } = { lastSoughtAt: 0 }
  /** The sets of tables for which it has been checked that a worker would see their queue. */
  readonly checkedQueues = new Set<string>()
  private connecting: Promise<unknown> | undefined

  constructor(
    readonly dataSource: DataSource,
    readonly settings: ResolvedSettings,
  ) {
    this.dialect = dialectFor(dataSource.options)
    this.tables = searchTablesOf(dataSource)
    this.indexes = resolveIndexes(dataSource, this.dialect)
    this.memory = new StorageMemory(settings.termsInMemory * CACHE_BYTES_PER_TERM)
    contexts.set(dataSource, this)
    takeOwnership(dataSource)
  }

  /** Whether writes reach the index through the outbox rather than in their own transaction. */
  get usesOutbox(): boolean {
    return this.settings.sync === 'queue' || this.settings.indexDataSource !== undefined
  }

  metadataOf(entity: EntityTarget<ObjectLiteral>): EntityMetadata {
    if (this.dataSource.hasMetadata(entity)) return this.dataSource.getMetadata(entity)
    throw new SearchError(
      'NOT_SEARCHABLE',
      `${describe(entity)} is not an entity of this DataSource. Add it to "entities".`,
    )
  }

  /** The entity's own indexes, then those of the entities that it shares a table with by inheritance. */
  indexesOf(metadata: EntityMetadata): IndexDefinition[] {
    const own = this.indexes.filter((index) => index.metadata === metadata)
    const ancestors = this.indexes.filter((index) => index.metadata.childEntityMetadatas.includes(metadata))
    if (own.length + ancestors.length > 0) return [...own, ...ancestors]
    throw new SearchError(
      'NOT_SEARCHABLE',
      `${metadata.name} is not searchable. Decorate it with @Searchable(), or call defineSearchable() ` +
        'before the DataSource is initialized.',
    )
  }

  /** The context of the database that holds the index. A separate one is connected on first use. */
  async indexContext(): Promise<SearchContext> {
    const { indexDataSource } = this.settings
    if (!indexDataSource) return this
    if (!indexDataSource.isInitialized) {
      this.connecting ??= indexDataSource.initialize().finally(() => (this.connecting = undefined))
    }
    await this.connecting
    return contextOf(indexDataSource)
  }
}

export function findContext(dataSource: DataSource): SearchContext | undefined {
  return contexts.get(dataSource)
}

export function contextOf(dataSource: DataSource): SearchContext {
  const context = findContext(dataSource)
  if (context) return context
  assertFromSameTypeorm(dataSource)
  throw new SearchError(
    'NOT_CONFIGURED',
    dataSource?.isInitialized
      ? 'This DataSource was created without search, so its writes are not indexed either. Create it with ' +
          'new DataSource(withSearch({ ... })).'
      : 'This DataSource is not initialized. Create it with new DataSource(withSearch({ ... })), and await its ' +
          'initialize() first.',
  )
}

/** The same for a caller that only reads the context, which may belong to another copy of the library. */
export const owningContextOf = inOwningCopy('contextOf', contextOf)
