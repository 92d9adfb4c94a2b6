import { foldedOf } from '../../analysis/word'
import { parseTerms } from '../../indexing/storage/partition-change'
import { entryOf } from '../../util/collections'
import type { PendingTerm, TermEntry, PartitionState, Wanted } from './terms'

export function pendingTermsOf(text: string): PendingTerm[] {
  return parseTerms(text).map((counts) => ({ ...counts, folded: foldedOf(counts.term) }))
}

/** Adds to `stored` what is yet to be folded, and leaves each term once. */
export function withPending(
  stored: readonly TermEntry[],
  partitions: ReadonlyMap<string, PartitionState>,
  wanted: Wanted,
): TermEntry[] {
  const entries = new Map(stored.map((entry) => [entry.partition + entry.term, entry]))
  const [stems, folded] = [new Set(wanted.stems), new Set(wanted.folded)]
  for (const [partition, { pending }] of partitions) {
    for (const terms of pending) {
      for (const change of terms) {
        const isWanted =
          stems.has(change.stem) ||
          folded.has(change.folded) ||
          wanted.prefixes.some((prefix) => change.folded.startsWith(prefix))
        if (!isWanted) continue
        const entry = entryOf(entries, partition + change.term, () => ({
          ...change,
          partition,
          documents: 0,
          leads: 0,
        }))
        entry.documents += change.documents
        entry.leads += change.leads
      }
    }
  }
  return [...entries.values()]
}
