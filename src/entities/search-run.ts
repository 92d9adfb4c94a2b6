import { MAX_CODE_LENGTH } from '../dialects/dialect'
import type { TableLayout } from './table-layout'

/** Postings of one term, packed. A run is inserted and deleted, but never updated. */
export class SearchRun {
  declare partition: string
  declare term: string
  declare id: string
  declare postings: number
  /** The length of `data`. */
  declare size: number
  /** The lowest document and the highest. */
  declare first: string
  declare last: string
  declare data: Uint8Array
}

export const runsLayout: TableLayout<SearchRun> = {
  entity: SearchRun,
  name: 'run',
  columns: {
    partition: 16,
    term: MAX_CODE_LENGTH,
    id: 'bigint',
    postings: 'integer',
    size: 'integer',
    first: 'bigint',
    last: 'bigint',
    data: 'bytes',
  },
  primaryKey: ['partition', 'term', 'id'],
  hasFreshIds: true,
}
