import type { TableLayout } from './table-layout'

/** What was last indexed for one entity. */
export class SearchDocument {
  declare indexId: string
  declare document: string
  /** A long document's text continues in further rows, which hold nothing else. */
  declare part: number
  /**
   * Rises with every transaction that locks or changes the document. Each posting carries the revision that wrote it.
   */
  declare revision: number
  /** Empty while the row is only a lock, or the stub that keeps a removed document's revision. */
  declare partition: string
  declare length: number
  declare key: string
  /** The standalone values, as a JSON array. */
  declare standalone: string
  /** The stems in their order. */
  declare stems: string
  /** How each term differs from its stem. */
  declare forms: string
}

export const documentsLayout: TableLayout<SearchDocument> = {
  entity: SearchDocument,
  name: 'document',
  columns: {
    indexId: 4,
    document: 'bigint',
    part: 'integer',
    revision: 'integer',
    length: 'integer',
    partition: 16,
    key: 'text',
    standalone: 'json',
    stems: 'text',
    forms: 'text',
  },
  primaryKey: ['indexId', 'document', 'part'],
}
