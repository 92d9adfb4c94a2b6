import { DocumentSet } from '../../storage/postings/document-set'
import type { Hits } from '../../storage/postings/hits'
import { sumOf } from '../../util/collections'
import type { SlotPhrase } from '../expand/slot'
import { Places, type PhraseStarts } from './places'
import type { TermReader } from './term-reader'

/**
 * The documents in which a searched field has the phrase: all those `within` a set, and perhaps others.
 * Without a set, all of them.
 */
export async function documentsWithPhrase(
  reader: TermReader,
  phrase: SlotPhrase,
  within: DocumentSet | undefined,
): Promise<PhraseStarts> {
  if (phrase.starts) return phrase.starts
  const { lists, field } = phrase
  const words = lists
    .map((entries, offset) => ({
      offset,
      terms: entries.map((entry) => ({ entry, field })),
      cost: sumOf(entries, ({ documents }) => documents),
    }))
    .sort((a, b) => a.cost - b.cost)

  let candidates: PhraseStarts | undefined
  for (const { terms, offset, cost } of words) {
    const before = candidates
    const read = before?.documents ?? within ?? new DocumentSet(cost)
    const { documents, places } = (candidates = { documents: new DocumentSet(), places: new Places() })
    await reader.read(terms, read, before || within ? 'find' : 'add', (_, member, hits, { weights }) => {
      while (hits.nextHit(weights)) {
        // An alias that covers several words, as "email" does "e-mail", can only start or end a phrase.
        if (hits.span > 1 && offset > 0 && offset < lists.length - 1) continue
        const start = offset === 0 ? lastPlaceOf(hits) : hits.place - offset
        if (!before || before.places.valueAt(member, start) > 0)
          places.add(documents.add(read.highs[member], read.lows[member]), start)
      }
    })
  }
  if (!within) phrase.starts = candidates
  return candidates!
}

export function lastPlaceOf({ place, span }: Hits): number {
  return place + span - 1
}
