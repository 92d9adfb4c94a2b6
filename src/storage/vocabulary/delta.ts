import type { StemmedTerm } from '../../analysis/word'
import { entryOf } from '../../util/collections'
import { keyOfList } from '../postings/run'
import type { TermCounts } from './partition-change'
import { blankEntry, type PartitionState, type TermEntry } from './terms'

/*
 * The text of a delta is the layout of its definition, where the writer knows it, and then a line for each term:
 * the term, its stem, the changes in its two counts, and a star if its list is due for packing.
 * No term holds a control character other than its spelling mark.
 */
export function formatDelta(layout: string, terms: readonly TermCounts[]): string {
  const line = ({ term, stem, documents, leads, isDue }: TermCounts): string =>
    `\n${term}\t${stem === term ? '' : stem}\t${documents}\t${leads}${isDue ? '\t*' : ''}`
  return layout + terms.map(line).join('')
}

export interface Delta {
  layout: string
  terms: TermCounts[]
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
  return { layout: lines[0], terms }
}

/** Adds to `entries`, which are by `keyOfList`, what pending deltas say of the terms that `isWanted`. */
export function addPending(
  entries: Map<string, TermEntry>,
  partitions: ReadonlyMap<string, PartitionState>,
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
