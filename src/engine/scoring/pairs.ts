import type { Slot, SlotTerm } from '../query/expand/slot'
import type { Matches } from '../query/match/matches'
import { readOccurrences } from '../query/match/occurrences'
import { Places } from '../query/match/places'
import type { TermReader } from '../query/match/term-reader'
import { membersWhere, pick, type Documents } from '../reader/documents'
import { hasBits, type Award, type Bonus, type BonusWord } from './bonus'

/** What all the pairs of a short query add together, as a part of the query's best score. */
const PAIRS_OF_A_NAME = 0.25
/** What one pair of a long query adds, as a part of its commoner word's best score: about a third of one hit. */
const PAIR_OF_A_DESCRIPTION = 0.14
/** "dishwasher" is a pair for `dish washer`, but must stay below the words as typed. */
const ONE_WORD_FOR_BOTH = 0.5

/** Two words of the query that have at most stop words between them. */
interface Pair {
  left: readonly SlotTerm[]
  right: readonly SlotTerm[]
  /** 1 for neighbours. A document may have as many words between them as the query has, or fewer. */
  distance: number
  bits: number
  points: number
  slots: Slot[]
}

/** A document scores more for each two neighbours of the query that it has side by side, in the typed order. */
export class Pairs implements Bonus {
  private readonly pairs: Pair[] = []

  constructor(
    private readonly reader: TermReader,
    words: readonly BonusWord[],
    best: number,
    isShort: boolean,
  ) {
    const wanted = words.filter(({ word }) => !word.isMinor)
    // Stop words pair only with a word that has no other partner: `vitamin a`.
    const paired = wanted.length === 1 ? words : wanted
    // The last word of a description is hardly ever half typed, and its completions take long to read.
    const terms = paired.map((one) => (isShort ? one.terms : one.terms.filter((term) => !term.isCompletion)))
    for (let i = 1; i < paired.length; i++) {
      const left = paired[i - 1]
      const right = paired[i]
      this.pairs.push({
        left: terms[i - 1],
        right: terms[i],
        distance: words.indexOf(right) - words.indexOf(left),
        bits: left.bit | right.bit,
        points: isShort
          ? (PAIRS_OF_A_NAME * best) / (paired.length - 1)
          : PAIR_OF_A_DESCRIPTION * Math.min(left.best, right.best),
        slots: [...left.slots, ...right.slots],
      })
    }
  }

  most(bits: number): number {
    let points = 0
    for (let i = 0; i < this.pairs.length; i++)
      if (hasBits(bits, this.pairs[i].bits)) points += this.pairs[i].points
    return points
  }

  async award({ documents, bits, size }: Matches, award: Award): Promise<void> {
    const { pairs, reader } = this
    const members = membersWhere(size, (member) => pairs.some((pair) => hasBits(bits[member], pair.bits)))
    if (members.length === 0) return
    const possible = pairs.filter((pair) => members.some((member) => hasBits(bits[member], pair.bits)))
    const own = pick(documents, members)
    await reader.preload(
      possible.flatMap(({ left, right }) => [left, right]),
      own,
      true,
    )
    await findPairs(reader, possible, own, (pair, i, share) =>
      award(members[i], Math.floor(share * pair.points), 'pairs', pair.slots),
    )
  }
}

/**
 * Calls `visit` once for each of `pairs` that a document has in the typed order, with the lesser share of its two
 * terms. Pairs that share a word come one after the other, so that it is read once.
 */
async function findPairs(
  reader: TermReader,
  pairs: readonly Pair[],
  documents: Documents,
  visit: (pair: Pair, member: number, share: number) => void,
): Promise<void> {
  const begin = (pair: Pair): Begun => ({
    pair,
    ends: new Places(),
    shares: new Float64Array(documents.length),
  })
  const read = (terms: readonly SlotTerm[], asRight?: Begun, asLeft?: Begun): Promise<void> =>
    readOccurrences(reader, terms, documents, ({ share, reading }, member, hits, end) => {
      if (asLeft && reading.after >= asLeft.pair.distance)
        asLeft.shares[member] = Math.max(asLeft.shares[member], share * ONE_WORD_FOR_BOTH)
      else asLeft?.ends.add(member, end, share)
      for (let gap = 0; asRight && !hits.opensPassage && gap < asRight.pair.distance; gap++) {
        const ofBoth = Math.min(share, asRight.ends.valueAt(member, hits.place - gap))
        asRight.shares[member] = Math.max(asRight.shares[member], ofBoth)
      }
    })

  let next: Begun | undefined
  for (const [i, pair] of pairs.entries()) {
    const current = next ?? begin(pair)
    if (!next) await read(pair.left, undefined, current)
    next = pairs[i + 1]?.left === pair.right ? begin(pairs[i + 1]) : undefined
    await read(pair.right, current, next)
    current.shares.forEach((share, member) => share > 0 && visit(pair, member, share))
  }
}

/** A pair that is being read: the places just after its left word, and each document's best share so far. */
interface Begun {
  pair: Pair
  ends: Places
  shares: Float64Array
}
