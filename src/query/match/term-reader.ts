import type { SearchableField } from '../../definition/search-field'
import type { DocumentSet } from '../../storage/postings/document-set'
import { Hits } from '../../storage/postings/hits'
import type { ReadMode } from '../../storage/postings/newest-postings'
import { isLoose } from '../../storage/postings/run'
import type { Searcher } from '../../storage/reading/searcher'
import type { TermEntry } from '../../storage/vocabulary/terms'
import { entryOf } from '../../util/collections'

/** `weights` are those of the fields as the posting's partition numbers them, and 0 for one that is not searched. */
export type HitVisitor<Term> = (term: Term, member: number, hits: Hits, weights: readonly number[]) => void

/** Reads the postings of terms, one list after another. */
export class TermReader {
  private readonly hits = new Hits()
  private readonly weights = new Map<string, number[]>()

  constructor(
    readonly searcher: Searcher,
    private readonly fields: readonly SearchableField[],
  ) {}

  /** Calls `visit` for each posting of `terms` that has a hit in a searched field. */
  async read<Term extends { entry: TermEntry }>(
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

  private visitList<Term extends { entry: TermEntry }>(term: Term, visit: HitVisitor<Term>): void {
    const { hits } = this
    const { postings } = this.searcher
    const weights = this.weightsIn(term.entry.partition)
    const searchesAll = !weights.includes(0)
    for (let i = 0; i < postings.count; i++) {
      if (postings.isRemoval(i)) continue
      hits.read(postings.source(i), postings.starts[i], postings.ends[i])
      if (searchesAll || hits.weighted(weights) > 0) visit(term, postings.members[i], hits, weights)
    }
  }

  private weightsIn(partition: string): number[] {
    return entryOf(this.weights, partition, () =>
      this.searcher
        .layoutOf(partition)!
        .fields.map((stored) => this.fields.find(({ name }) => name === stored)?.weight ?? 0),
    )
  }
}
