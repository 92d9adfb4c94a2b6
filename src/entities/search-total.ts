import type { TableLayout } from './table-layout'

/** The size of one partition as of the last compaction. */
export class SearchTotal {
  declare indexId: string
  /** The part of the partition's name after the fingerprint; `*` sums all buckets of a definition. */
  declare bucket: string
  declare fingerprint: string
  declare documents: string
  declare length: string
  /** How many compactions the row has seen. */
  declare generation: number
  /** Tells this row from an earlier one of the same name, whose generations counted from 1 too. */
  declare epoch: string
  /** In the row of all buckets, the names of the definition's fields, as JSON. */
  declare layout: string
  /** In the row of a partition, for each field the documents that have it and their words in it. */
  declare fields: string
}

export const totalsLayout: TableLayout<SearchTotal> = {
  entity: SearchTotal,
  name: 'total',
  columns: {
    indexId: 4,
    bucket: 12,
    fingerprint: 4,
    documents: 'bigint',
    length: 'bigint',
    generation: 'integer',
    epoch: 21,
    layout: 'text',
    fields: 'text',
  },
  primaryKey: ['indexId', 'bucket', 'fingerprint'],
  narrowRows: true,
}
