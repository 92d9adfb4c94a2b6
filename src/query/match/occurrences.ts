import type { DocumentSet } from '../../storage/postings/document-set'
import type { Hits } from '../../storage/postings/hits'
import { groupBy } from '../../util/collections'
import type { SlotTerm } from '../expand/slot'
import { documentsWithPhrase, lastPlaceOf } from './phrase'
import type { Fields, TermReader } from './term-reader'

/** `hits` stands on the occurrence's first word, and `end` is the place after its last. */
type OccurrenceVisitor = (term: SlotTerm, member: number, hits: Hits, end: number, fields: Fields) => void

/** Calls `visit` for each place where one of `documents` has one of `terms`, or the phrase that it stands for. */
export async function readOccurrences(
  reader: TermReader,
  terms: readonly SlotTerm[],
  documents: DocumentSet,
  visit: OccurrenceVisitor,
): Promise<void> {
  for (const [phrase, some] of groupBy(terms, (term) => term.phrase)) {
    if (!phrase) {
      await reader.read(some, documents, 'find', (term, member, hits, fields) => {
        while (hits.nextHit(fields.weights))
          visit(term, member, hits, lastPlaceOf(hits) + term.reading.length, fields)
      })
      continue
    }
    const best = some.reduce((a, b) => (b.share > a.share ? b : a))
    const starts = await documentsWithPhrase(reader, phrase, documents)
    const firstWords = phrase.lists[0].map((entry) => ({ entry, field: phrase.field }))
    await reader.read(firstWords, documents, 'find', (_, member, hits, fields) => {
      const holder = starts.documents.find(documents.highs[member], documents.lows[member])
      while (holder >= 0 && hits.nextHit(fields.weights)) {
        if (starts.places.valueAt(holder, lastPlaceOf(hits)) > 0)
          visit(best, member, hits, lastPlaceOf(hits) + best.reading.length, fields)
      }
    })
  }
}
