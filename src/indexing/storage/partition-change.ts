import type { StemmedTerm } from '../../analysis/word'

export interface TermCounts extends StemmedTerm {
  documents: number
  leads: number
}

export function isCountChanged({ documents, leads }: TermCounts): boolean {
  return documents !== 0 || leads !== 0
}

/** How a partition's totals and vocabulary differ after some writes. */
export class PartitionChange<Term extends TermCounts = TermCounts> {
  documents = 0
  length = 0
  private readonly terms = new Map<string, Term>()

  /** `blank` makes a term's entry, with counts of 0. */
  constructor(private readonly blank: (term: string, stem: string) => Term) {}

  get termCount(): number {
    return this.terms.size
  }

  addTerm(term: string, stem: string, documents: number, leads: number): Term {
    let change = this.terms.get(term)
    if (!change) this.terms.set(term, (change = this.blank(term, stem)))
    change.documents += documents
    change.leads += leads
    return change
  }

  sortedTerms(): Term[] {
    return [...this.terms.keys()].sort().map((term) => this.terms.get(term)!)
  }
}

/** For the `terms` column of a delta. No term holds a control character other than its spelling mark. */
export function formatTerms(terms: readonly TermCounts[]): string {
  const line = ({ term, stem, documents, leads }: TermCounts): string =>
    `${term}\t${stem === term ? '' : stem}\t${documents}\t${leads}`
  return terms.map(line).join('\n')
}

export function parseTerms(text: string): TermCounts[] {
  if (text === '') return []
  return text.split('\n').map((line) => {
    const [term, stem, documents, leads] = line.split('\t')
    return { term, stem: stem || term, documents: Number(documents), leads: Number(leads) }
  })
}
