import type { IndexLayout } from '../definition/index-definition'
import type { Sql } from '../sql/sql'
import { entryOf, sumOf } from '../util/collections'
import { LruCache } from '../util/lru-cache'
import type { DueLists } from './compaction/due-lists'
import type { RunData } from './postings/run'
import { bytesIn } from './postings/value-run'
import { thresholds } from './thresholds'
import type { Delta } from './vocabulary/delta'
import type { WordList } from './vocabulary/word-list'

/** What a database adds to a row's own data. */
const BYTES_PER_ROW = 100
/**
 * How many dead bytes are worth reclaiming. Doing so reads the tables' indexes whole, so a larger index waits for more,
 * by about a fiftieth of its size.
 */
const [LEAST_DEAD_BYTES, DEAD_BYTES_PER_WORD] = [20_000_000, 0.5]
const MAX_TABLE_SETS = 10_000
const MAX_REMEMBERED_SEARCHES = 200
const MAX_WORDS = 3_000_000
/** Writing this many postings is as much work for a compaction as one more write. */
const POSTINGS_PER_WRITE = 200

export interface CachedWords {
  epoch: string
  generation: number
  list: WordList
  /** The load in progress, which other searches wait for instead of repeating it. */
  loading?: Promise<void>
}

/**
 * The SELECTs of a lookup up to their WHERE, which bind no value. Those for terms come first in the UNION, and name
 * its columns.
 */
export type Selects = Record<'namedTerms' | 'namedRows' | 'names' | 'terms' | 'runs' | 'rows' | 'totals', Sql>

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

  get hasSpaceToReclaim(): boolean {
    const words = sumOf(this.indexes.values(), (index) => index.words)
    return this.deadBytes >= Math.max(LEAST_DEAD_BYTES, DEAD_BYTES_PER_WORD * words)
  }

  noteDeadRow(bytes: number): void {
    this.deadBytes += BYTES_PER_ROW + bytes
  }

  of(indexId: string): IndexMemory {
    return entryOf(this.indexes, indexId, () => new IndexMemory())
  }
}

export class IndexMemory {
  /** How many documents the index had at the last search, in all scopes. */
  documents: number | undefined
  /** How many words its documents had at the last compaction. */
  words = 0
  /** The layouts of the other definitions that the last search found documents of, by fingerprint. */
  otherLayouts = new Map<string, IndexLayout>()
  hasWarnedOfOutdated = false
  /** Whether the process has found out if the table's rows are indexed, and has warned if they are not. */
  knowsCoverage = false
  /** The pending deltas that the last search of some buckets read. A delta never changes, so it is sent once. */
  readonly deltas = new LruCache<Map<string, Delta>>(MAX_REMEMBERED_SEARCHES)
  readonly wordLists = new LruCache<CachedWords>(MAX_WORDS, ({ list }) => list.size)
  /** How many searches could have used the word lists while they were not loaded. */
  missedWordLists = 0
  private readonly backlogs = new LruCache<Backlog>(MAX_TABLE_SETS)

  backlogIn(tableSet = ''): Backlog {
    return entryOf(this.backlogs, tableSet, () => new Backlog())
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

  /** Returns whether the backlog has reached `patience` times the usual threshold. If so, it starts again from 0. */
  takeIfDue(patience: number): boolean {
    if (this.writes < thresholds.writesPerCompaction * patience) return false
    this.writes = 0
    return (this.hasCompacted = true)
  }
}
