import { maxOf } from '../../util/collections'
import { isExcludedSlot, type Slot, type SlotTerm } from '../query/expand/slot'
import type { SlottedWord } from '../query/expand/slots-of'
import type { Matches } from '../query/match/matches'

/*
 * Most bonuses need positions, which are slow to read. So matching only notes which words a document has, one bit for
 * each. Those bits give the highest bonus that it could get, and its positions are read only if that could lift it onto
 * the page.
 */

/** The bits that a word can have. One more is left for `WholeField`. */
export const WORD_BITS = 30

export type BonusKind = 'allWords' | 'pairs' | 'wholeField'

/** Is told each bonus of a document, and the slots that earned it. */
export type Award = (member: number, points: number, kind: BonusKind, slots: readonly Slot[]) => void

/** One reason for a document to score more than its hits do. */
export interface Bonus {
  /** The most that a document with at most these bits can get. */
  most(bits: number): number
  /** Calls `award` for those of `matches` that earn it. They have all their bits. */
  award(matches: Matches, award: Award): Promise<void> | void
}

export interface BonusWord extends SlottedWord {
  terms: SlotTerm[]
  bit: number
  /** The most that one occurrence of the word in the query can score. */
  best: number
}

/** The first words of a query, whose terms have their weights. This gives each term the bit of its word. */
export function bonusWordsOf(wording: readonly SlottedWord[]): BonusWord[] {
  const words = wording.slice(0, WORD_BITS).map(({ word, slots }) => ({
    word,
    slots,
    terms: slots.length === 1 ? slots[0].terms : slots[0].terms.concat(slots[1].terms),
    bit: 1 << wording.findIndex((other) => other.slots === slots),
    best: maxOf(slots, (slot) => bestOf(slot) / slot.repeats),
  }))
  for (const { terms, bit } of words) for (const term of terms) term.bits = bit
  return words
}

/** The most that a slot can score. */
export function bestOf(slot: Slot): number {
  return isExcludedSlot(slot) ? 0 : maxOf(slot.terms, ({ weight }) => weight)
}

export function bitsOfWords(words: readonly BonusWord[]): number {
  return words.reduce((bits, { bit }) => bits | bit, 0)
}

/** No document has the bits 0, which stand for a bonus that cannot be earned. */
export function hasBits(bits: number, wanted: number): boolean {
  return wanted !== 0 && (bits & wanted) === wanted
}
