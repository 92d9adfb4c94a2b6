import type { Connection, Reader } from '../dialects/connection'
import type { SearchTables } from '../entities/search-tables'
import type { StorageMemory } from './memory'

/** The library's tables, and a way to read the database that they are in. */
export interface IndexReader {
  connection: Reader
  tables: SearchTables
}

export interface IndexStore extends IndexReader {
  connection: Connection
  memory: StorageMemory
  /**
   * Which set of the library's tables the connection reaches. PostgreSQL's search path can lead to one in each schema.
   */
  tableSet?: string
  /** Whether the transaction is the library's own, and so will soon end. */
  isUpkeep?: boolean
}

/** Runs one step of upkeep in a transaction whose statements each see the latest commits. */
export type Transact = <Result>(step: (store: IndexStore) => Promise<Result>) => Promise<Result>
