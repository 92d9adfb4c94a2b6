import type { SlotTerm } from '../query/expand/slot'
import { readOccurrences } from '../query/match/occurrences'
import { Places } from '../query/match/places'
import type { TermReader } from '../query/match/term-reader'
import type { Documents } from '../reader/documents'

/**
 * For each document, the worth of its best passage that consists of exactly `words` in their order, or 0. The worth is
 * the lowest share among its terms, times `worthOf` the weight of its field.
 */
export async function findWholeFields(
  reader: TermReader,
  words: readonly (readonly SlotTerm[])[],
  documents: Documents,
  worthOf: (weight: number) => number,
): Promise<Float64Array> {
  const worth = new Float64Array(documents.length)
  // For each word, where it would have to stand to continue a passage that has all words before it.
  const expected = words.map(() => new Places())
  const passageEnds = new Places()
  for (const [position, all] of words.entries()) {
    if (position > 0 && expected[position].isEmpty) continue
    const terms = all.filter(({ reading }) => reading.before === 0)
    await readOccurrences(reader, terms, documents, (term, member, hits, end, { weights }) => {
      const soFar =
        position === 0 ? Number(hits.opensPassage) : expected[position].valueAt(member, hits.place)
      if (soFar === 0) return
      const [share, next] = [Math.min(soFar, term.share), position + term.reading.after + 1]
      const passageEnd = hits.place + hits.passageLength
      if (position === 0) passageEnds.add(member, passageEnd)
      if (next < words.length) expected[next].add(member, end, share)
      else if (position === 0 ? end === passageEnd : passageEnds.valueAt(member, end) > 0)
        worth[member] = Math.max(worth[member], share * worthOf(weights[hits.field]))
    })
  }
  return worth
}
