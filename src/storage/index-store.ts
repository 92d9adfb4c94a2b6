import type { Connection, Reader } from '../dialects/connection'
import type { SearchTables } from '../entities/search-tables'
import type { ByteCache } from '../util/byte-cache'
import type { Seal } from './seal'

/** What a process has for reading and writing indexes, whichever connection it uses. */
export interface StorageMemory {
  /** All that it keeps between searches. No result depends on it. */
  readonly cache: ByteCache
  readonly seal: Seal
}

/** The library's tables, and a way to read the database that they are in. */
export interface IndexReader {
  connection: Reader
  tables: SearchTables
  memory: StorageMemory
}

export interface IndexStore extends IndexReader {
  connection: Connection
}

/** Runs one step of upkeep in a transaction whose statements each see the latest commits. */
export type Transact = <Result>(step: (store: IndexStore) => Promise<Result>) => Promise<Result>

/** The way to an index's tables for upkeep, which takes a connection only for each step. */
export interface IndexAccess extends IndexReader {
  indexId: string
  transact: Transact
}
