import type { TableLayout } from './table-layout'

/** One word of a partition's vocabulary, as of the last compaction. */
export class SearchTerm {
  declare partition: string
  declare folded: string
  /** What the term has after its folded form: nothing, or a mark and the spelling. */
  declare accented: string
  declare stem: string
  declare documents: number
  /** The documents in which this is the first form of its stem. Summed over a stem, the documents with it. */
  declare leads: number
  /** The compaction that added the word, so that a vocabulary in memory can catch up. */
  declare generation: number
  /** How many parts of `tail` may supersede an older posting. */
  declare revised: number
  /** The few postings that each large batch had for the word, until they are packed. */
  declare tail: Uint8Array | null
}

export const termsLayout: TableLayout<SearchTerm> = {
  entity: SearchTerm,
  name: 'term',
  columns: {
    partition: 16,
    folded: 64,
    accented: 65,
    stem: 64,
    documents: 'integer',
    leads: 'integer',
    generation: 'integer',
    revised: 'integer',
    tail: 'bytes',
  },
  primaryKey: ['partition', 'folded', 'accented'],
  nullable: 'tail',
  indexes: [
    ['partition', 'stem'],
    ['partition', 'generation'],
  ],
  narrowRows: true,
}
