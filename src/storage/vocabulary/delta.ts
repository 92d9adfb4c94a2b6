import type { StemmedTerm } from '../../analysis/word'
import { entryOf } from '../../util/collections'
import { keyOfList } from '../postings/run'
import { FieldSizes } from './field-sizes'
import type { TermCounts } from './partition-change'
import { blankEntry, type TermEntry } from './terms'
import type { WordList } from './word-list'

/*
 * The first line of a delta is the layout of its definition, where the writer knows it, and the changes in the
 * sizes of its fields. Then it has a line for each term: the term, its stem, the changes in its two counts, and a
 * star if its list is due for packing. No term holds a control character other than its spelling mark.
 */
export function formatDelta({ layout, fields, terms }: Delta): string {
  const line = ({ term, stem, documents, leads, isDue }: TermCounts): string =>
    `\n${term}\t${stem === term ? '' : stem}\t${documents}\t${leads}${isDue ? '\t*' : ''}`
  return `${layout}\t${fields.toString()}${terms.map(line).join('')}`
}

export interface Delta {
  layout: string
  fields: FieldSizes
  terms: TermCounts[]
  /** Made by `wordListsOf`. */
  words?: WordList
}

export interface PartitionState {
  documents: number
  length: number
  fields: FieldSizes
  /** Which state of the vocabulary table was read. Undefined before the partition's first compaction. */
  version?: { epoch: string; generation: number }
  /** What is yet to be applied to that table. */
  pending: Delta[]
}

export function parseDelta(text: string): Delta {
  const lines = text.split('\n')
  const terms = lines.slice(1).map((line) => {
    const [term, stem, documents, leads, star] = line.split('\t')
    return {
      term,
      stem: stem || term,
      documents: Number(documents),
      leads: Number(leads),
      isDue: star === '*',
    }
  })
  const [layout, fields] = lines[0].split('\t')
  return { layout, fields: FieldSizes.parse(fields), terms }
}

/** Adds to `entries`, which are by `keyOfList`, what pending deltas say of the terms that `isWanted`. */
export function addPending(
  entries: Map<string, TermEntry>,
  partitions: ReadonlyMap<string, Pick<PartitionState, 'pending'>>,
  isWanted: (term: StemmedTerm, partition: string) => boolean,
): void {
  for (const [partition, { pending }] of partitions) {
    for (const { terms } of pending) {
      for (const change of terms) {
        if (!isWanted(change, partition)) continue
        const { term, stem } = change
        const entry = entryOf(entries, keyOfList({ partition, term }), () => blankEntry(partition, term))
        // An entry that was looked up by its name has no stem where the vocabulary table lacks it.
        if (entry.documents === 0) entry.stem = stem
        entry.documents += change.documents
        entry.leads += change.leads
      }
    }
  }
}
