import { MAX_CODE_LENGTH } from '../dialects/dialect'
import type { TableLayout } from './table-layout'

/** A posting: one term in one document, with all that scoring needs. */
export class SearchIndex {
  /** Names the index's definition, the scope and whether the document is soft-deleted. */
  declare partition: string
  declare term: string
  declare document: string
  /** The document's length, a sketch of the stem's neighbours, and how often the stem occurs in each field. */
  declare hits: string
}

export const postingsLayout: TableLayout<SearchIndex> = {
  entity: SearchIndex,
  name: 'index',
  columns: { partition: 16, term: MAX_CODE_LENGTH, document: 'bigint', hits: 'bigint' },
  primaryKey: ['partition', 'term', 'document'],
  scannedByKey: true,
  narrowRows: true,
}
