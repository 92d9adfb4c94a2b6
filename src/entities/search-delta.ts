import type { TableLayout } from './table-layout'

/** What one write changed in a partition's totals and vocabulary. Writers only append these. */
export class SearchDelta {
  declare indexId: string
  declare id: string
  declare bucket: string
  declare fingerprint: string
  declare documents: string
  declare length: string
  declare terms: string
}

export const deltasLayout: TableLayout<SearchDelta> = {
  entity: SearchDelta,
  name: 'delta',
  columns: {
    indexId: 4,
    id: 21,
    bucket: 12,
    fingerprint: 4,
    documents: 'bigint',
    length: 'bigint',
    terms: 'text',
  },
  primaryKey: ['indexId', 'id'],
  hasFreshIds: true,
}
