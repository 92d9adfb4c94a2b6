import { groupBy } from '../../../util/collections'
import { memberOf, type Documents } from '../../reader/documents'
import type { PostingsCursor } from '../../segment/postings-cursor'
import type { SlotTerm } from '../expand/slot'
import { documentsWithPhrase, lastPlaceOf } from './phrase'
import type { Fields, TermReader } from './term-reader'

/** `hits` stands on the occurrence's first word, and `end` is the place after its last. */
type OccurrenceVisitor = (
  term: SlotTerm,
  member: number,
  hits: PostingsCursor,
  end: number,
  fields: Fields,
) => void

/** Calls `visit` for each place where one of `documents` has one of `terms`, or the phrase that it stands for. */
export async function readOccurrences(
  reader: TermReader,
  terms: readonly SlotTerm[],
  documents: Documents,
  visit: OccurrenceVisitor,
): Promise<void> {
  for (const [phrase, some] of groupBy(terms, (term) => term.phrase)) {
    if (!phrase) {
      await reader.readHits(some, documents, (term, member, hits, fields) => {
        while (hits.nextHit(fields.weights))
          visit(term, member, hits, lastPlaceOf(hits) + term.reading.length, fields)
      })
      continue
    }
    const best = some.reduce((a, b) => (b.share > a.share ? b : a))
    const starts = await documentsWithPhrase(reader, phrase, documents)
    const { field, isCorrection } = phrase
    const firstWords = phrase.lists[0].map((entry) => ({ entry, field, isCorrection }))
    await reader.readHits(firstWords, documents, (_, member, hits, fields) => {
      const holder = memberOf(starts.documents, documents[member])
      while (holder >= 0 && hits.nextHit(fields.weights)) {
        if (starts.places.valueAt(holder, lastPlaceOf(hits)) > 0)
          visit(best, member, hits, lastPlaceOf(hits) + best.reading.length, fields)
      }
    })
  }
}
