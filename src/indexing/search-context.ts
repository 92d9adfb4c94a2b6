import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import { resolveIndexes } from '../definition/resolve-indexes'
import type { Dialect } from '../dialects/dialect'
import { dialectOf } from '../dialects/dialect-for'
import { searchTablesOf, type SearchTables } from '../entities/search-tables'
import type { StorageMemory } from '../storage/index-store'
import { Seal } from '../storage/seal'
import { inOwningCopy, takeOwnership } from '../typeorm/owning-copy'
import { assertFromSameTypeorm } from '../typeorm/same-typeorm'
import { describe } from '../util/arguments'
import { entryOf } from '../util/collections'
import { ByteCache } from '../util/byte-cache'
import { SearchError } from '../util/search-error'

import { CaptureState } from './capture/state'
import { IndexActivity } from './index-activity'
import type { ResolvedSettings } from './settings'

const contexts = new WeakMap<DataSource, SearchContext>()

/** What the library knows about one DataSource that was set up by `withSearch`. */
export class SearchContext {
  readonly tables: SearchTables
  readonly indexes: readonly IndexDefinition[]
  readonly memory: StorageMemory
  readonly capture: CaptureState
  /** The outbox's entries that some write failed to index: whether this process knows of any, or when it last looked. */
  strandedEntries: 'known' | { lastSoughtAt: number } = { lastSoughtAt: 0 }
  /** Whether the DataSource is being destroyed. */
  isClosing = false
  private readonly activities = new Map<string, IndexActivity>()
  private readonly jobsDone = new Set<string>()
  private connecting: Promise<unknown> | undefined

  constructor(
    readonly dataSource: DataSource,
    readonly settings: ResolvedSettings,
  ) {
    this.tables = searchTablesOf(dataSource)
    this.indexes = resolveIndexes(dataSource, this.dialect, settings.encryptionKey !== undefined)
    this.memory = { cache: new ByteCache(settings.cacheBytes), seal: new Seal(settings.encryptionKey) }
    this.capture = new CaptureState(settings.capture)
    contexts.set(dataSource, this)
    takeOwnership(dataSource)
  }

  /** As it was adapted to the driver and the server at start-up. */
  get dialect(): Dialect {
    return dialectOf(this.dataSource)
  }

  /** Whether writes reach the index through the outbox rather than in their own transaction. */
  get usesOutbox(): boolean {
    return this.settings.sync === 'queue' || this.settings.indexDataSource !== undefined
  }

  /** `tableSet` tells the copies of an index in different schemas apart. */
  activityOf(indexId: string, tableSet: string): IndexActivity {
    return entryOf(this.activities, `${indexId} ${tableSet}`, () => new IndexActivity())
  }

  /** True only the first time that it is asked about `job`, such as a warning. */
  isFirstTime(job: string): boolean {
    return this.jobsDone.size < this.jobsDone.add(job).size
  }

  /** Waits for the merges in the background, so that even a process that writes once gets them done. */
  close(): Promise<void> {
    this.isClosing = true
    return this.backgroundWork()
  }

  /** Resolves once the checks, catch-ups and merges that are under way have ended. */
  async backgroundWork(): Promise<void> {
    await this.capture.checking
    for (const activity of this.activities.values()) {
      for (const { ended } of activity.catchUps.values()) await ended
      await activity.merging
    }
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
    const other = contextOf(indexDataSource)
    if (other.settings.encryptionKey && other.indexes.length === 0 && !this.settings.encryptionKey) {
      throw new SearchError(
        'INVALID_ARGUMENT',
        'encryptionKey was given to the indexDataSource, where it would encrypt nothing. Give it to the withSearch() ' +
          'that has the entities.',
      )
    }
    return other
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
