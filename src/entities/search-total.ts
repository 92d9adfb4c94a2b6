import type { TableLayout } from './table-layout'

/** The size of one partition as of the last fold. */
export class SearchTotal {
  declare indexId: string
  /** The part of the partition's name after the definition; `*` sums all buckets of a definition. */
  declare bucket: string
  declare definition: string
  declare documents: string
  declare length: string
  /** How many folds the row has seen. */
  declare generation: number
  /** Tells this row from an earlier one of the same name, whose generations counted from 1 too. */
  declare epoch: string
  /** What the last fold changed in the vocabulary, for copies in memory to follow. Empty after a large one. */
  declare lastFold: string
}

export const totalsLayout: TableLayout<SearchTotal> = {
  entity: SearchTotal,
  name: 'total',
  columns: {
    indexId: 4,
    bucket: 12,
    definition: 4,
    documents: 'bigint',
    length: 'bigint',
    generation: 'integer',
    epoch: 21,
    lastFold: 'text',
  },
  primaryKey: ['indexId', 'bucket', 'definition'],
  narrowRows: true,
}
