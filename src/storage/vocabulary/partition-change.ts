import type { StemmedTerm } from '../../analysis/word'
import { enlarged } from '../../util/collections'
import { Numbering } from '../../util/numbering'
import { unsliced } from '../../util/unsliced'
import type { Tail } from '../postings/tail'
import { FieldSizes } from './field-sizes'

export interface TermCounts extends StemmedTerm {
  documents: number
  leads: number
  /** Whether the term's list should be packed. */
  isDue: boolean
  /** Postings to append to its tail. */
  tail?: Tail
}

export function isCountChanged({ documents, leads }: TermCounts): boolean {
  return documents !== 0 || leads !== 0
}

/**
 * How a partition's totals and vocabulary differ after some writes. Terms are numbered and counted in flat arrays,
 * because a bulk load would spend its time fetching an object for each from memory.
 */
export class PartitionChange {
  documents = 0
  length = 0
  fields = new FieldSizes()
  readonly due = new Set<number>()
  private readonly numbers = new Numbering()
  private readonly stems: string[] = []
  /** For each term its documents, then its leads. */
  private counts = new Int32Array(128)

  /** Returns the term's number. */
  addTerm(term: string, stem: string, documents: number, leads: number): number {
    let number = this.numbers.find(term)
    if (number < 0) {
      number = this.numbers.add(unsliced(term))
      this.stems.push(stem === term ? this.numbers.texts[number] : unsliced(stem))
      if (2 * number === this.counts.length) this.counts = enlarged(this.counts, 4 * number)
    }
    this.counts[2 * number] += documents
    this.counts[2 * number + 1] += leads
    return number
  }

  sortedTerms(): (TermCounts & { number: number })[] {
    const { numbers, stems, counts, due } = this
    return numbers.texts.toSorted().map((term) => {
      const number = numbers.find(term)
      const [documents, leads] = [counts[2 * number], counts[2 * number + 1]]
      return { term, stem: stems[number], documents, leads, isDue: due.has(number), tail: undefined, number }
    })
  }
}
