import { isExcludedSlot, isItself, type Slot, type TermGroup } from '../query/expand/slot'
import { SHARES, STOP_WORD_FACTOR } from '../query/parse/shares'
import type { TermQuery } from '../query/query'
import { idfOf } from './idf'

/** Sets the most that each term can score: its rarity, times its share, in units of `scale`. */
export async function weighTerms(
  { slots, collection, isShort, searcher: { pacer } }: TermQuery,
  scale: number,
): Promise<void> {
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
    let group: TermGroup | undefined = undefined
    let ownIdf: number = 0
    for (const term of slot.terms) {
      const { source } = term.reading
      // A whole code or a word with its sign is what a short query is about. In a long one it is one word among many.
      const factor = source === 'alias' && !isShort ? Math.min(term.reading.factor, 1) : term.reading.factor
      if (term.group !== group) ownIdf = idfOfGroup((group = term.group))
      const idf = Math.min(ownIdf, ceilings[source])
      const discount = slot.isMinor && (isItself(term) || source === 'join') ? STOP_WORD_FACTOR : 1
      term.sharesOnlyStem = isFoundAsTyped && isItself(term) && term.share < SHARES.variant
      term.weight = Math.ceil(idf * term.share * factor * discount * slot.repeats * scale)
    }
  }
}
