import { thresholds } from '../storage/thresholds'

/**
 * Every process reads all pending documents before it searches, so long ones should be flushed sooner. This many
 * characters count as one more write.
 */
const CHARACTERS_PER_WRITE = 16_000

/** Work on the captured entries of an index, which some search has started. */
export interface CatchUp {
  /** Gives the error that ended it, if any. It never rejects. */
  ended: Promise<unknown>
  /** Its steps that are waiting for the database. */
  steps: ReadonlySet<{ startedAt: number }>
}

/** What one process has written to one index since it last flushed, and the upkeep that it has running for it. */
export class IndexActivity {
  // A random start, or processes that write once and exit would never flush.
  writes = Math.floor(Math.random() * thresholds.writesPerFlush)
  /** The merges that run in the background. It never rejects. */
  merging: Promise<void> | undefined
  /** How many bytes those have replaced since the last vacuum. */
  replacedBytes = 0
  readonly catchUps = new Map<string, CatchUp>()
  /** Until then, searches start no catch-up that they can do without. */
  restsUntil = 0

  noteWrites(documents: number, characters: number): void {
    this.writes += documents + Math.floor(characters / CHARACTERS_PER_WRITE)
  }

  get isFlushDue(): boolean {
    return this.writes >= thresholds.writesPerFlush
  }
}
