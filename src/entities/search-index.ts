import type { TableLayout } from './table-layout'

/** A pending document: what a write stored for one entity, until a flush moves it into a segment. */
export class SearchIndex {
  declare indexId: string
  /** A hash of the entity's key. */
  declare document: string
  /** A long document continues in further rows, each small enough for any driver's packet. */
  declare part: number
  /** How many rows the document has. 0 in a row that is only a lock. */
  declare parts: number
  /** New with every write, and the same in all its parts. It sorts by time. */
  declare stamp: string
  /** The key, the standalone values and the analysed words. A deleted document has only its key. */
  declare data: Uint8Array
}

export const pendingLayout: TableLayout<SearchIndex> = {
  entity: SearchIndex,
  name: 'index',
  columns: { indexId: 4, document: 22, part: 'integer', parts: 'integer', stamp: 21, data: 'bytes' },
  primaryKey: ['indexId', 'document', 'part'],
  narrowRows: true,
}
