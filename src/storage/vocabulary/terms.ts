import { foldedOf } from '../../analysis/word'
import type { ListName, Run } from '../postings/run'

/** Which words to look up. */
export interface Wanted {
  stems: readonly string[]
  folded: readonly string[]
  prefixes: readonly string[]
}

/** One term of one partition. */
export interface TermEntry extends ListName {
  stem: string
  folded: string
  documents: number
  /** The documents in which this is the first form of its stem. Summed over a stem, the documents with it. */
  leads: number
  /** Its list, once that has been read. */
  runs: Run[] | undefined
}

export function blankEntry(partition: string, term: string, stem = term): TermEntry {
  return { partition, term, folded: foldedOf(term), stem, documents: 0, leads: 0, runs: undefined }
}
