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
  /** The postings that one search may read. Default: 30 million. */
  queryPostings?: number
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
  /** Sizes the cache of long lists, at 512 bytes for each term. 0 turns it off. Default: 250,000, or 128 MB. */
  termsInMemory?: number
  /** `'serve'` also searches documents that were indexed under another definition. Default: `'throw'`. */
  whenOutdated?: 'throw' | 'serve'
}

export interface ResolvedSettings extends Required<Omit<SearchSettings, 'indexDataSource' | 'limits'>> {
  indexDataSource: DataSource | undefined
  limits: Required<SearchLimits>
}
