import type { TermEntry } from '../../storage/vocabulary/terms'
import { sumOf } from '../../util/collections'
import type { Demand, Phrase, Reading } from '../parse/query-word'

/** Terms that share one document frequency, such as the forms of a word or the completions of a prefix. */
export interface TermGroup {
  /** The same in every index that the query is read against. */
  name: string
  documents: number
}

/** A list of postings that can fill a slot. */
export interface SlotTerm {
  entry: TermEntry
  group: TermGroup
  source: Reading['source'] | 'completion'
  /** What a match is worth, beside one of the word as typed. */
  share: number
  /** How many characters a wildcard or a correction added or changed. */
  extra: number
  /** The posting counts only if its document has this phrase. */
  phrase: SlotPhrase | undefined
  /** NaN until the scorer sets it. */
  weight: number
}

export interface SlotPhrase extends Phrase {
  /** For each word, the terms that can stand for it. */
  lists: readonly (readonly TermEntry[])[]
}

/** A `minor` slot adds a little to the score of what others found, but finds nothing itself. */
export type Role = Demand | 'minor'

/** A place in the query that a document fills or not. Of the terms that fill it, only the best scores. */
export interface Slot {
  /** As the query has it. */
  text: string
  role: Role
  /** How often the query repeats it. */
  repeats: number
  terms: SlotTerm[]
}

export function postingsIn(slot: Slot): number {
  return sumOf(slot.terms, ({ entry }) => entry.documents)
}

export function entriesIn(slots: readonly Slot[]): TermEntry[] {
  const entries: TermEntry[] = []
  for (const { terms } of slots) for (const { entry } of terms) entries.push(entry)
  return entries
}

export function canMatch(slots: readonly Slot[]): boolean {
  const required = slots.filter(({ role }) => role === 'required')
  if (required.length > 0) return required.every(({ terms }) => terms.length > 0)
  return slots.some(({ role, terms }) => role === 'optional' && terms.length > 0)
}

/** A slot of exactly these terms, for matching without scores. */
export function plainSlot(entries: readonly TermEntry[], role: Role = 'optional'): Slot {
  const group = { name: '', documents: 0 }
  const terms = entries.map((entry): SlotTerm => ({
    entry,
    group,
    source: 'typed',
    share: 1,
    extra: 0,
    phrase: undefined,
    weight: NaN,
  }))
  return { text: '', role, repeats: 1, terms }
}
