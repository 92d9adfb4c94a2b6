import { groupBy } from '../../../util/collections'
import { memberOf, type Documents } from '../../reader/documents'
import type { Slot, SlotTerm } from '../expand/slot'
import type { Scoring, SlotScores } from './matches'
import { documentsWithPhrase } from './phrase'
import type { HitVisitor, TermReader } from './term-reader'

/** Adds one slot's points to each document that fills it. `filled` counts for each document how many slots it fills. */
export function fill(
  reader: TermReader,
  documents: Documents,
  scores: SlotScores,
  slot: Slot,
  { points, bits }: Scoring,
  filled?: Int32Array,
): Promise<void> {
  scores.slot++
  return readSlot(reader, slot, documents, (term, member, hits, fields) => {
    if (scores.add(member, points(term, hits, fields), bits(term, hits, fields)) && filled) filled[member]++
  })
}

/** Calls `visit` for each posting by which one of `documents` fills the slot. */
export async function readSlot(
  reader: TermReader,
  { terms }: { terms: readonly SlotTerm[] },
  documents: Documents,
  visit: HitVisitor<SlotTerm>,
): Promise<void> {
  for (const [phrase, some] of groupBy(terms, (term) => term.phrase)) {
    const holders = phrase && (await documentsWithPhrase(reader, phrase, documents)).documents
    const visitHolder: HitVisitor<SlotTerm> = (term, holder, hits, fields) => {
      const member = memberOf(documents, holders![holder])
      if (member >= 0) visit(term, member, hits, fields)
    }
    await reader.read(some, holders ?? documents, holders ? visitHolder : visit)
  }
}
