import type { TableLayout } from './table-layout'

/** A segment that searches read. Its bytes are in `SearchPage`. One more row is the index's record. */
export class SearchSegment {
  declare indexId: string
  declare id: string
  /** New with every change of `data`. It sorts by time. */
  declare stamp: string
  /** The segment's table of contents, and which of its documents are dead. */
  declare data: Uint8Array
}

export const segmentsLayout: TableLayout<SearchSegment> = {
  entity: SearchSegment,
  name: 'segment',
  columns: { indexId: 4, id: 21, stamp: 21, data: 'bytes' },
  primaryKey: ['indexId', 'id'],
}
