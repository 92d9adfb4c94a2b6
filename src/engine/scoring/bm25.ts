import { maxOf } from '../../util/collections'
import { isExcludedSlot, isItself, type Slot, type TermGroup } from '../query/expand/slot'
import type { Fields } from '../query/match/term-reader'
import { weightIn } from '../query/options'
import { SHARES } from '../query/parse/shares'
import type { TermQuery } from '../query/query'
import type { PostingsCursor } from '../segment/postings-cursor'
import { Bonuses } from './bonuses'
import { idfOf } from './idf'
import { SCORE_UNIT, type Scorer } from './scorer'

// The textbook values: how soon more hits stop counting, and how much a long field is held back.
const K1 = 1.2
const B = 0.75
/**
 * BM25's b for a field that is shorter than average, unless it is the heaviest. With `B`, a word in a body of three
 * words would beat the same word in a title.
 */
const B_OF_SHORT_FIELDS = 0.4
/**
 * The same in the lightest field for another word of the stem, where the index also has the word as typed. "Marketing"
 * alone must not beat "market" among a few other words. A heavier field's length counts for too little to cause that.
 */
const B_OF_RIVAL_FORMS = 0.1
/** How much of a term's points come from its own hits. The rest come from those of all forms of its word. */
const OWN_HITS = 0.5
const STOP_WORD = 0.1

/** BM25F: a field's hits count by its weight and by its own length. The bonuses come on top. */
export async function bm25(query: TermQuery): Promise<Scorer> {
  const { slots, index, options } = query
  await weigh(query)
  const slopeOf = slopesFor(index.fields.map(({ name, weight }) => weightIn(options, name) ?? weight))
  const saturated = (
    counts: Int32Array,
    hits: PostingsCursor,
    { weights, averageLengths }: Fields,
    isRival: boolean,
  ): number => {
    let frequency = 0
    for (let i = 0; i < hits.fieldCount; i++) {
      const weight = weights[hits.fields[i]]
      if (weight === 0) continue
      const excess = hits.fieldLength(i) / averageLengths[hits.fields[i]] - 1
      frequency += (weight * counts[i]) / (1 + excess * slopeOf(weight, excess, isRival))
    }
    return frequency / (frequency + K1)
  }
  const bonuses = new Bonuses(query)
  return {
    slots: slots.filter((slot) => !isExcludedSlot(slot)),
    points({ weight, isRival }, hits, fields) {
      const ofStem = saturated(hits.counts, hits, fields, isRival)
      if (!hits.hasOtherForms) return Math.floor(weight * ofStem)
      return Math.floor(
        weight * ((1 - OWN_HITS) * ofStem + OWN_HITS * saturated(hits.ownCounts, hits, fields, isRival)),
      )
    },
    bits: bonuses.bits,
    scoresWhileMatching: true,
    bound: ({ terms }) => maxOf(terms, ({ weight }) => weight),
    bonuses,
  }
}

/** BM25's b for a field of some weight, which is longer than its average by `excess` of it. */
function slopesFor(weights: readonly number[]): (weight: number, excess: number, isRival: boolean) => number {
  const [lightest, heaviest] = [Math.min(...weights), Math.max(...weights)]
  return (weight, excess, isRival) => {
    // A heavy field is held back less, or a title of five words would count no more than a body.
    if (excess > 0) return (B * lightest) / weight
    if (isRival && weight === lightest) return B_OF_RIVAL_FORMS
    return weight < heaviest ? B_OF_SHORT_FIELDS : B
  }
}

async function weigh({ slots, collection, searcher: { pacer } }: TermQuery): Promise<void> {
  const idfOfGroup = (group: TermGroup): number => idfOf(collection.frequencyOf(group), collection.documents)
  const typedIdf = ({ terms }: Slot): number => {
    const typed = terms.find(isItself)
    return typed ? idfOfGroup(typed.group) : Infinity
  }
  // A guess ranks below every word that was found as typed.
  const guessCeiling = slots.reduce(
    (least, slot) => (isExcludedSlot(slot) || slot.isMinor ? least : Math.min(least, typedIdf(slot))),
    Infinity,
  )
  for (const slot of slots) {
    if (pacer.isDue) await pacer.pause()
    const own = typedIdf(slot)
    const ceilings = {
      typed: Infinity,
      alias: Infinity,
      join: own,
      synonym: own,
      typo: guessCeiling,
      shortened: guessCeiling,
      split: guessCeiling,
      compound: guessCeiling,
    }
    const isFoundAsTyped = collection.bestShareOf(slot) >= SHARES.otherSpelling
    let [group, ownIdf]: [TermGroup | undefined, number] = [undefined, 0]
    for (const term of slot.terms) {
      const { source, factor } = term.reading
      if (term.group !== group) ownIdf = idfOfGroup((group = term.group))
      const idf = Math.min(ownIdf, ceilings[source])
      const discount = slot.isMinor && (isItself(term) || source === 'join') ? STOP_WORD : 1
      term.isRival = isFoundAsTyped && isItself(term) && term.share < SHARES.variant
      term.weight = Math.ceil(idf * term.share * factor * discount * slot.repeats * (K1 + 1) * SCORE_UNIT)
    }
  }
}
