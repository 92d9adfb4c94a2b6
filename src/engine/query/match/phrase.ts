import { sumOf } from '../../../util/collections'
import { pick, type Documents } from '../../reader/documents'
import type { PostingsCursor } from '../../segment/postings-cursor'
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
  within: Documents | undefined,
): Promise<PhraseStarts> {
  if (phrase.starts) return phrase.starts
  const { lists, field, isCorrection, isScattered } = phrase
  const words = lists
    .map((entries, offset) => ({
      offset,
      terms: entries.map((entry) => ({ entry, field, isCorrection })),
      cost: sumOf(entries, ({ documents }) => documents),
    }))
    .sort((a, b) => a.cost - b.cost)

  let candidates: PhraseStarts | undefined
  for (const { terms, offset } of words) {
    const before = candidates
    const places = new Places()
    const read = before?.documents ?? within ?? (await reader.documentsWith(terms))
    if (isScattered) {
      await reader.read(terms, read, (_, member) => places.add(member, 0))
      candidates = { documents: pick(read, places.narrow()), places: new Places() }
      continue
    }
    await reader.readHits(terms, read, (_, member, hits, { weights }) => {
      while (hits.nextHit(weights)) {
        // An alias that covers several words, as "email" does "e-mail", can only start or end a phrase.
        if (hits.span > 1 && offset > 0 && offset < lists.length - 1) continue
        const start = offset === 0 ? lastPlaceOf(hits) : hits.place - offset
        if (!before || before.places.valueAt(member, start) > 0) places.add(member, start)
      }
    })
    candidates = { documents: pick(read, places.narrow()), places }
  }
  if (!within) phrase.starts = candidates
  return candidates!
}

/** The same phrase, found only where it is a whole passage, such as a title. */
export async function asWholePassage(reader: TermReader, phrase: SlotPhrase): Promise<SlotPhrase> {
  const { lists, field, isCorrection } = phrase
  const all = await documentsWithPhrase(reader, phrase, undefined)
  const places = new Places()
  const firstWords = lists[0].map((entry) => ({ entry, field, isCorrection }))
  await reader.readHits(firstWords, all.documents, (_, member, hits, { weights }) => {
    while (hits.nextHit(weights))
      if (
        hits.opensPassage &&
        hits.passageLength === lists.length &&
        all.places.valueAt(member, hits.place) > 0
      )
        places.add(member, hits.place)
  })
  return { ...phrase, starts: { documents: pick(all.documents, places.narrow()), places } }
}

export function lastPlaceOf({ place, span }: PostingsCursor): number {
  return place + span - 1
}
