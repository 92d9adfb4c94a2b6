import { MAX_CODE_LENGTH } from '../dialects/dialect'
import type { TableLayout } from './table-layout'

/** A posting that is not packed into a run: one term in one revision of one document. */
export class SearchIndex {
  /** Names the index's definition, the scope and whether the document is soft-deleted. */
  declare partition: string
  /** A word, or `V` and a number for the value of a standalone field. */
  declare term: string
  declare document: string
  /** Of a document's postings for one term, here or in runs, only that with the highest revision counts. */
  declare revision: number
  /** How often the document has the term's stem. 0 marks a posting as removed. */
  declare hits: string
  /** The posting as a run would hold it, with its counts, lengths and positions. */
  declare data: Uint8Array
}

export const postingsLayout: TableLayout<SearchIndex> = {
  entity: SearchIndex,
  name: 'index',
  columns: {
    partition: 16,
    term: MAX_CODE_LENGTH,
    document: 'bigint',
    revision: 'integer',
    hits: 'bigint',
    data: 'bytes',
  },
  primaryKey: ['partition', 'term', 'document', 'revision'],
  narrowRows: true,
}
