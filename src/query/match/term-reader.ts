import type { SearchFieldDefinition } from '../../definition/search-field'
import type { DocumentSet } from '../../storage/postings/document-set'
import { Hits } from '../../storage/postings/hits'
import type { ReadMode } from '../../storage/postings/newest-postings'
import { isLoose } from '../../storage/postings/run'
import type { Searcher } from '../../storage/reading/searcher'
import type { TermEntry } from '../../storage/vocabulary/terms'
import { entryOf } from '../../util/collections'

/** The weight and the average length of each search field, by the field's number in one partition. */
export interface Fields {
  /** 0 for one that is not searched. */
  weights: readonly number[]
  averageLengths: readonly number[]
}

export type HitVisitor<Term> = (term: Term, member: number, hits: Hits, fields: Fields) => void

interface ReadTerm {
  entry: TermEntry
  /** The only search field in which it counts. */
  field?: string
}

/** Reads the postings of terms, one list after another. */
export class TermReader {
  private readonly hits = new Hits()
  /** By partition, and then by the only field that counts. */
  private readonly known = new Map<string, Map<string | undefined, Fields>>()

  constructor(
    readonly searcher: Searcher,
    private readonly fields: readonly SearchFieldDefinition[],
  ) {}

  /** Calls `visit` for each posting of `terms` that has a hit in a searched field. */
  async read<Term extends ReadTerm>(
    terms: readonly Term[],
    documents: DocumentSet,
    mode: ReadMode,
    visit: HitVisitor<Term>,
  ): Promise<void> {
    if (terms.length === 0 || (mode === 'find' && documents.size === 0)) return
    const { searcher } = this
    const { pacer, postings } = searcher
    await searcher.open(
      terms.map(({ entry }) => entry),
      mode === 'find' ? documents : undefined,
    )
    for (let i = 0; i < terms.length; i++) {
      const runs = terms[i].entry.runs!
      postings.start(runs, documents, mode)
      for (let run = 0; run < runs.length; run++) {
        if ((!isLoose(runs[run]) || i % 64 === 0) && pacer.isDue) await pacer.pause()
        postings.read(run)
      }
      if (postings.count > 0) this.visitList(terms[i], visit)
    }
  }

  private visitList<Term extends ReadTerm>(term: Term, visit: HitVisitor<Term>): void {
    const { hits } = this
    const fields = this.fieldsOf(term)
    const { postings } = this.searcher
    const { weights } = fields
    const searchesAll = !weights.includes(0)
    for (let i = 0; i < postings.count; i++) {
      if (postings.isTombstone(i)) continue
      hits.read(postings.source(i), postings.starts[i])
      if (searchesAll || hits.counted(weights, hits.ownCounts) > 0)
        visit(term, postings.members[i], hits, fields)
    }
  }

  private fieldsOf({ entry: { partition }, field }: ReadTerm): Fields {
    const ofPartition = entryOf(this.known, partition, () => new Map<string | undefined, Fields>())
    return entryOf(ofPartition, field, () => {
      const names = this.searcher.layoutOf(partition)!.fields
      const searched = this.fields.filter(({ name }) => name === (field ?? name))
      return {
        weights: names.map((stored) => searched.find(({ name }) => name === stored)?.weight ?? 0),
        averageLengths: names.map((name) => this.searcher.averageLengthOf(name)),
      }
    })
  }
}
