import type { TermEntry } from '../../storage/vocabulary/terms'
import { sumOf } from '../../util/collections'
import type { PhraseStarts } from '../match/places'
import { phraseOfWords, readingOf, type Reading } from '../parse/query-word'

/** Terms that share one document frequency, such as the forms of a word or the completions of a prefix. */
export interface TermGroup {
  /** The same in every index that the query is read against. */
  name: string
  documents: number
}

/** A list of postings that can fill a slot. */
export interface SlotTerm {
  entry: TermEntry
  /** The only search field in which it counts. */
  field: string | undefined
  group: TermGroup
  reading: Reading
  isCompletion: boolean
  /** What this match is worth, where the word exactly as typed has 1. See `SHARES`. */
  share: number
  /** How many characters a wildcard or a correction added or changed. */
  extra: number
  /** The posting counts only if its document has this phrase. */
  phrase: SlotPhrase | undefined
  /** The scorer sets the rest. This is the most that a posting can score. */
  weight: number
  /** It only shares its stem with a word that the index also has as typed, and is no mere plural. */
  isRival: boolean
  /** For `Bonuses`. */
  bits: number
}

export interface SlotPhrase {
  /** For each word, the terms that can stand for it. */
  lists: readonly (readonly TermEntry[])[]
  field: string | undefined
  /** Where the phrase occurs in the whole index, once that has been read. */
  starts?: PhraseStarts
}

/** A `minor` slot adds a little to the score of what others found, but finds nothing itself. */
export type Role = 'required' | 'optional' | 'excluded' | 'minor'

/**
 * One word or phrase of the query, with all the terms that can stand for it. A document fills the slot if it has one
 * of them. Only its best one scores.
 */
export interface Slot {
  /** As the query has it. */
  text: string
  role: Role
  /** Whether the slot belongs to a stop word that stands beside other words. */
  isMinor: boolean
  /** How often the query repeats it. */
  repeats: number
  terms: SlotTerm[]
}

/** Whether the term is a form of the word that was typed, and no guess. */
export function isItself({ reading, isCompletion }: SlotTerm): boolean {
  return reading.source === 'typed' && !isCompletion
}

export function postingsIn(slot: Slot): number {
  return sumOf(slot.terms, ({ entry }) => entry.documents)
}

export function entriesIn(slots: readonly Slot[]): TermEntry[] {
  const all: TermEntry[] = []
  for (const { terms } of slots) for (const { entry } of terms) all.push(entry)
  return all
}

export function canMatch(slots: readonly Slot[]): boolean {
  const required = slots.filter(({ role }) => role === 'required')
  if (required.length > 0) return required.every(({ terms }) => terms.length > 0)
  return slots.some(({ role, terms }) => role === 'optional' && terms.length > 0)
}

export function slotTerm(
  entry: TermEntry,
  field: string | undefined,
  group: TermGroup,
  reading: Reading,
  share: number,
): SlotTerm {
  const extra = Number(reading.source === 'typo')
  return {
    entry,
    field,
    group,
    reading,
    isCompletion: false,
    share,
    extra,
    phrase: undefined,
    weight: NaN,
    isRival: false,
    bits: 0,
  }
}

/** A slot of exactly these terms, for matching without scores. */
export function plainSlot(entries: readonly TermEntry[], role: Role, field: string | undefined): Slot {
  const [group, reading] = [{ name: '', documents: 0 }, readingOf(phraseOfWords([]))]
  const terms = entries.map((entry) => slotTerm(entry, field, group, reading, 1))
  return { text: '', role, isMinor: false, repeats: 1, terms }
}
