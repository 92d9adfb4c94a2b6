import type { DataSource } from 'typeorm'
import type { SearchOptions } from '../decorators/search-options'

/** Sizes past which a document or a query is refused. */
export interface SearchLimits {
  /** The text of one document, in bytes of UTF-8. Default: 10 MiB. */
  documentBytes?: number
  /** The characters of one query. Default: 10,000. */
  queryLength?: number
  /** The words of one query. Default: 1,000. */
  queryWords?: number
}

/** The second argument of `withSearch`. */
export interface SearchSettings {
  /** Prefix of every table that the library owns. Default: `'search_'`. */
  tablePrefix?: string
  /** Tries for a transaction that the library opened, on a deadlock or a busy database. Default: 3. */
  transactionAttempts?: number
  /** `'transaction'` indexes with the write; `'queue'` leaves it to a worker. Default: `'transaction'`. */
  sync?: 'transaction' | 'queue'
  /** Keeps the index in another database, fed through the outbox. */
  indexDataSource?: DataSource
  /** Search options for every entity. */
  defaults?: SearchOptions
  /** Sizes past which a document or a query is refused. */
  limits?: SearchLimits
  /** How many terms of each index a process may copy, which saves a search one statement. Default: 250,000. */
  termsInMemory?: number
}

export interface ResolvedSettings extends Required<Omit<SearchSettings, 'indexDataSource' | 'limits'>> {
  indexDataSource: DataSource | undefined
  limits: Required<SearchLimits>
}
