import type { SlotTerm } from '../query/expand/slot'
import { readOccurrences } from '../query/match/occurrences'
import { Places } from '../query/match/places'
import type { TermReader } from '../query/match/term-reader'
import type { Documents } from '../reader/documents'

/** "dishwasher" is a pair for `dish washer`, but must stay below the words as typed. */
const ONE_WORD_FOR_BOTH = 0.5

/** Two words of the query that have at most stop words between them. */
export interface Pair {
  left: readonly SlotTerm[]
  right: readonly SlotTerm[]
  /** 1 for neighbours. A document may have as many words between them as the query has, or fewer. */
  distance: number
}

/**
 * Calls `visit` once for each of `pairs` that a document has in the typed order, with the lesser share of its two
 * terms. Pairs that share a word come one after the other, so that it is read once.
 */
export async function findPairs<Own extends Pair>(
  reader: TermReader,
  pairs: readonly Own[],
  documents: Documents,
  visit: (pair: Own, member: number, share: number) => void,
): Promise<void> {
  const begin = (pair: Own): Begun<Own> => ({
    pair,
    ends: new Places(),
    shares: new Float64Array(documents.length),
  })
  const read = (terms: readonly SlotTerm[], asRight?: Begun<Own>, asLeft?: Begun<Own>): Promise<void> =>
    readOccurrences(reader, terms, documents, ({ share, reading }, member, hits, end) => {
      if (asLeft && reading.after >= asLeft.pair.distance)
        asLeft.shares[member] = Math.max(asLeft.shares[member], share * ONE_WORD_FOR_BOTH)
      else asLeft?.ends.add(member, end, share)
      for (let gap = 0; asRight && !hits.opensPassage && gap < asRight.pair.distance; gap++) {
        const ofBoth = Math.min(share, asRight.ends.valueAt(member, hits.place - gap))
        asRight.shares[member] = Math.max(asRight.shares[member], ofBoth)
      }
    })

  let next: Begun<Own> | undefined
  for (const [i, pair] of pairs.entries()) {
    const current = next ?? begin(pair)
    if (!next) await read(pair.left, undefined, current)
    next = pairs[i + 1]?.left === pair.right ? begin(pairs[i + 1]) : undefined
    await read(pair.right, current, next)
    current.shares.forEach((share, member) => share > 0 && visit(pair, member, share))
  }
}

/** A pair that is being read: the places just after its left word, and each document's best share so far. */
interface Begun<Own> {
  pair: Own
  ends: Places
  shares: Float64Array
}
