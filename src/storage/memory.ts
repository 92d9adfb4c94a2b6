import type { IndexLayout } from '../definition/index-definition'
import { entryOf } from '../util/collections'
import { LruCache } from '../util/lru-cache'
import type { DueLists } from './compaction/due-lists'
import type { RunData } from './postings/run'
import { bytesIn } from './postings/value-run'
import type { Selects } from './reading/lookup-selects'
import { thresholds } from './thresholds'
import type { Delta } from './vocabulary/delta'
import type { CachedWords } from './vocabulary/word-lists'

/** What a database adds to a row's own data. */
const BYTES_PER_ROW = 100
const MAX_PLACES = 10_000
const MAX_REMEMBERED_SEARCHES = 200
const MAX_WORDS = 3_000_000
/** Writing this many postings is as much work for a compaction as one more write. */
const POSTINGS_PER_WRITE = 200

/** What a process keeps of one database's indexes between searches. No result depends on it. */
export class StorageMemory {
  readonly runs: LruCache<RunData>
  /** About how much upkeep has deleted, rewritten or added to the vocabulary since space was last reclaimed. */
  deadBytes = 0
  readonly selects = new Map<string, Selects>()
  private readonly indexes = new Map<string, IndexMemory>()

  constructor(cacheBytes: number) {
    this.runs = new LruCache(
      cacheBytes,
      ({ bytes, decoded }) => bytes.length + (decoded ? bytesIn(decoded) : 0),
    )
  }

  noteDeadRow(bytes: number): void {
    this.deadBytes += BYTES_PER_ROW + bytes
  }

  of(indexId: string): IndexMemory {
    return entryOf(this.indexes, indexId, () => new IndexMemory())
  }
}

export class IndexMemory {
  /** How many documents the last search met, in all scopes. */
  documents: number | undefined
  /** The other definitions that it met, by fingerprint. */
  otherLayouts = new Map<string, IndexLayout>()
  hasWarned = false
  /** The pending deltas that the last search of some buckets read. A delta never changes, so it is sent once. */
  readonly deltas = new LruCache<Map<string, Delta>>(MAX_REMEMBERED_SEARCHES)
  readonly wordLists = new LruCache<CachedWords>(MAX_WORDS, ({ list }) => list.size)
  private readonly backlogs = new LruCache<Backlog>(MAX_PLACES)

  backlogIn(place = ''): Backlog {
    return entryOf(this.backlogs, place, () => new Backlog())
  }
}

/** What this process has written since it last compacted. */
export class Backlog {
  /** The lists that the last compaction left for the next write to pack. */
  dueLists: DueLists | undefined
  // A random start, or processes that write once and exit would never compact.
  private writes = Math.random() * thresholds.writesPerCompaction
  private hasCompacted = false

  /** Whether it grew by small writes, in a process that keeps writing. */
  get isSteady(): boolean {
    return this.hasCompacted && this.writes < 2 * thresholds.writesPerCompaction
  }

  add(postings: number): void {
    this.writes += 1 + Math.floor(postings / POSTINGS_PER_WRITE)
  }

  /** Says whether it is `patience` times the usual, and if so starts anew. */
  takeIfDue(patience: number): boolean {
    if (this.writes < thresholds.writesPerCompaction * patience) return false
    this.writes = 0
    return (this.hasCompacted = true)
  }
}
