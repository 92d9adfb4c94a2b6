import type { DataSource } from 'typeorm'
import type { SearchOptions } from '../decorators/search-options'

/** Sizes past which a document, a query or a filter is refused. */
export interface SearchLimits {
  /** The text of one document, in bytes of UTF-8. Default: 10 MiB. */
  documentBytes?: number
  /** The characters of one query. Default: 10,000. */
  queryLength?: number
  /** The words of one query. Default: 1,000. */
  queryWords?: number
  /** The postings that one search may read. Default: 30 million. */
  queryPostings?: number
  /** The comparisons in the filters of one search. A list of values is one. Default: 1,000. */
  filterConditions?: number
  /** The values, lists, objects and operators in the filters of one search. Default: 100,000. */
  filterValues?: number
  /** The characters of all text in the filters of one search. Default: 4 million. */
  filterLength?: number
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
  /** Whether writes that bypass TypeORM's builders are followed. `false` installs no trigger. Default: `true`. */
  capture?: boolean
  /** Search options for every entity. */
  defaults?: SearchOptions
  /** Sizes past which a document, a query or a filter is refused. */
  limits?: SearchLimits
  /** The most bytes of the index that the process caches. Default: 128 MB. */
  cacheBytes?: number
  /** 32 bytes. Every word and standalone value in the index's tables is encrypted and authenticated with them. */
  encryptionKey?: Uint8Array
  /**
   * What a search does about documents of an earlier definition. `'renew'` indexes them again first, `'serve'` does so
   * only for a few and searches more as they are, and `'throw'` fails. Default: `'renew'`.
   */
  whenOutdated?: 'renew' | 'serve' | 'throw'
}

export interface ResolvedSettings extends Required<
  Omit<SearchSettings, 'indexDataSource' | 'encryptionKey' | 'limits'>
> {
  indexDataSource: DataSource | undefined
  encryptionKey: Uint8Array | undefined
  limits: Required<SearchLimits>
}
