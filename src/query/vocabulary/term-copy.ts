import { foldedOf } from '../../analysis/word'
import type { TermCounts } from '../../indexing/storage/partition-change'
import { ascending } from '../../util/collections'
import type { TermEntry, Wanted } from './terms'

/** One partition's rows of the vocabulary table, in two orders that stand in for the table's indexes. */
export class TermCopy {
  private readonly byFolded: TermEntry[]
  private readonly byStem: TermEntry[]

  constructor(
    private readonly partition: string,
    entries: TermEntry[],
  ) {
    this.byFolded = entries.sort((a, b) => ascending(a.folded, b.folded))
    this.byStem = entries.toSorted((a, b) => ascending(a.stem, b.stem))
  }

  get size(): number {
    return this.byFolded.length
  }

  /** Copies of the entries, which later folds leave as they are. */
  find({ stems, folded, prefixes }: Wanted): TermEntry[] {
    const found = [
      ...stems.flatMap((stem) => runOf(this.byStem, 'stem', stem)),
      ...folded.flatMap((word) => runOf(this.byFolded, 'folded', word)),
      ...prefixes.flatMap((prefix) => runOf(this.byFolded, 'folded', prefix, true)),
    ]
    return found.map((entry) => ({ ...entry }))
  }

  /** Does what a fold of `changes` did to the table. */
  fold(changes: readonly TermCounts[]): void {
    const { partition, byFolded, byStem } = this
    for (const { term, stem, documents, leads } of changes) {
      const folded = foldedOf(term)
      let entry = runOf(byFolded, 'folded', folded).find((one) => one.term === term)
      if (!entry) {
        entry = { partition, term, folded, stem, documents: 0, leads: 0 }
        byFolded.splice(firstAt(byFolded, 'folded', folded), 0, entry)
        byStem.splice(firstAt(byStem, 'stem', stem), 0, entry)
      }
      entry.documents += documents
      entry.leads += leads
      if (entry.documents !== 0 || entry.leads !== 0) continue
      byFolded.splice(byFolded.indexOf(entry, firstAt(byFolded, 'folded', folded)), 1)
      byStem.splice(byStem.indexOf(entry, firstAt(byStem, 'stem', entry.stem)), 1)
    }
  }
}

type Order = 'folded' | 'stem'

function runOf(sorted: readonly TermEntry[], order: Order, text: string, isPrefix = false): TermEntry[] {
  const start = firstAt(sorted, order, text)
  let end = start
  while (
    end < sorted.length &&
    (isPrefix ? sorted[end][order].startsWith(text) : sorted[end][order] === text)
  )
    end++
  return sorted.slice(start, end)
}

/** The position of the first entry that does not come before `text`. */
function firstAt(sorted: readonly TermEntry[], order: Order, text: string): number {
  let [low, high] = [0, sorted.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (sorted[middle][order] < text) low = middle + 1
    else high = middle
  }
  return low
}
