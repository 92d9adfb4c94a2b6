import type { TableLayout } from './table-layout'

/** One piece of a segment's file. A page is inserted and deleted, but never updated. */
export class SearchPage {
  declare indexId: string
  declare segment: string
  declare number: number
  declare data: Uint8Array
}

export const pagesLayout: TableLayout<SearchPage> = {
  entity: SearchPage,
  name: 'page',
  columns: { indexId: 4, segment: 21, number: 'integer', data: 'bytes' },
  primaryKey: ['indexId', 'segment', 'number'],
  hasFreshIds: true,
}
