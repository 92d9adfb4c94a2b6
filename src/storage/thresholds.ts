import { MAX_DOCUMENTS } from '../engine/segment/postings-format'

/** When one way of working gives way to another. No result depends on these but the last, so tests move them to cross every boundary. */
export const thresholds = {
  /** The writes after which a process flushes the pending documents. */
  writesPerFlush: 128,
  /** This many segments of about one size are merged. */
  mergeFactor: 4,
  /** A segment is rewritten once this share of its documents is dead. */
  deadShare: 0.25,
  /** The most that one segment holds. A merge needs about six times its bytes in memory. */
  segmentDocuments: MAX_DOCUMENTS,
  segmentBytes: 24_000_000,
  /** Once a process's merges have replaced this many bytes, it has their space freed. */
  vacuumBytes: 8_000_000,
  /** The most bytes in one row of a pending document. */
  partBytes: 500_000,
  /** A search waits until a backlog of more documents has been worked off. */
  smallBacklog: 500,
  /** How long upkeep stays paused after the process that was doing it has died. */
  leaseMs: 5000,
  /** How long a former definition waits before it asks whether the current one is in use, and then for the answer. */
  questionMs: 300_000,
  /** The most rows that a search indexes by itself, if no migration has built the index, or reads without writing. */
  searchRows: 10_000,
  /** Up to this many matches are looked up in the entity's table, without asking whether another way is less work. */
  fewLookups: 200,
  /** Looking one match up there takes about as long as scanning this many rows. */
  rowsPerLookup: 32,
  /** Up to this many bytes of vectors are all compared with a query. Among more, their sketches choose which. */
  exactVectorBytes: 8_000_000,
}
