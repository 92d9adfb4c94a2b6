import { maxOf } from '../../util/collections'
import type { Slot, TermGroup } from '../expand/slot'
import { SCORE_UNIT, type Scorer } from './scorer'

// The textbook values: how soon more hits stop counting, and how much a long document is held back.
const K1 = 1.2
const B = 0.75

const BELOW_EXACT = 0.9

export interface Collection {
  documents: number
  averageLength: number
  /** How many of the documents have one of the group's terms. */
  frequencyOf(group: TermGroup): number
}

/** BM25, with a field's weight multiplying its hits. */
export function bm25(slots: readonly Slot[], collection: Collection): Scorer {
  weigh(slots, collection)
  const base = K1 * (1 - B)
  const perWord = (K1 * B) / collection.averageLength
  return {
    slots: slots.filter(({ role }) => role !== 'excluded'),
    points: ({ weight }, hits, weights) =>
      Math.floor(weight / (1 + (base + perWord * hits.length) / hits.weighted(weights))),
    scoresWhileMatching: true,
    bound: ({ terms }) => maxOf(terms, ({ weight }) => weight),
  }
}

function weigh(slots: readonly Slot[], collection: Collection): void {
  const idfOf = (group: TermGroup): number => {
    const frequency = Math.min(collection.frequencyOf(group), collection.documents)
    return Math.log(1 + (collection.documents - frequency + 0.5) / (frequency + 0.5))
  }
  const typedIdf = ({ terms }: Slot): number => {
    const typed = terms.find(({ source, share }) => source === 'typed' && share > BELOW_EXACT)
    return typed ? idfOf(typed.group) : Infinity
  }
  // A guess at a typo ranks below every word that was found as typed.
  const guessCeiling = slots.reduce(
    (least, slot) => (slot.role === 'excluded' ? least : Math.min(least, typedIdf(slot))),
    Infinity,
  )
  for (const slot of slots) {
    const ceilings: Record<string, number> = { typo: guessCeiling, synonym: typedIdf(slot) }
    let [group, ownIdf]: [TermGroup | undefined, number] = [undefined, 0]
    for (const term of slot.terms) {
      if (term.group !== group) ownIdf = idfOf((group = term.group))
      const idf = Math.min(ownIdf, ceilings[term.source] ?? Infinity)
      term.weight = Math.ceil(idf * term.share * slot.repeats * (K1 + 1) * SCORE_UNIT)
    }
  }
}
