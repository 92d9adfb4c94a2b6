import { sumOf } from '../../../util/collections'
import type { TermEntry } from '../../reader/vocabulary'
import type { PhraseStarts } from '../match/places'
import type { SearchedField } from '../options'
import { phraseOfWords, readingOf, type Reading } from '../parse/query-word'

/** Terms that share one document frequency, such as the forms of a word or the completions of a prefix. */
export interface TermGroup {
  /** The same in every index that the query is read against. */
  name: string
  documents: number
}

/** Decides in which of the searched fields a term counts. */
export interface FieldRule {
  /** The only one. */
  field?: string
  /** It counts in none with `typos: false`. */
  isCorrection?: boolean
}

export function countsIn({ field, isCorrection }: FieldRule, { name, typos }: SearchedField): boolean {
  return name === (field ?? name) && (typos || !isCorrection)
}

/** A list of postings that can fill a slot. */
export interface SlotTerm extends FieldRule {
  entry: TermEntry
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
  /** Another word of the typed word's stem, other than its plural, where the index also has the word as typed. */
  sharesOnlyStem: boolean
  /** For `Bonuses`. */
  bits: number
}

export interface SlotPhrase extends FieldRule {
  /** For each word, the terms that can stand for it. */
  lists: readonly (readonly TermEntry[])[]
  /** A document needs only to have all the words. Such a phrase has no places. */
  isScattered: boolean
  /** Where the phrase occurs in the whole index, once that has been read. */
  starts?: PhraseStarts
}

/** A `minor` slot adds a little to the score of what others found, but finds nothing itself. */
export type Role = 'required' | 'optional' | 'excluded' | 'minor'

/** The `WordGroup` with this id, once it is decided what a preferred word is. */
export interface SlotGroup {
  id: number
  role: Role
}

/**
 * One word or phrase of the query, with all the terms that can stand for it. A document fills the slot if it has one
 * of them. Only its best one scores.
 */
export interface Slot {
  /** As the query has it. */
  text: string
  /** Within the last of its `groups`, or within the query. */
  role: Role
  /** The groups that it stands in, the outermost first. */
  groups: readonly SlotGroup[]
  /** Whether the slot belongs to a stop word that stands beside other words. */
  isMinor: boolean
  /** Whether it is a phrase whose words have slots of their own too. */
  isSpeltOut: boolean
  /** Whether it is one of those words. It adds to the score of the phrase, and is marked only within that. */
  isInPhrase?: boolean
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

export function entriesIn(slots: readonly Pick<Slot, 'terms'>[]): TermEntry[] {
  const all: TermEntry[] = []
  for (const { terms } of slots) for (const { entry } of terms) all.push(entry)
  return all
}

/** Whether it stands under a minus or a NOT. */
export function isExcludedSlot({ role, groups }: Slot): boolean {
  return role === 'excluded' || groups.some((group) => group.role === 'excluded')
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
    isCorrection: reading.isCorrection,
    group,
    reading,
    isCompletion: false,
    share,
    extra,
    phrase: undefined,
    weight: NaN,
    sharesOnlyStem: false,
    bits: 0,
  }
}

/** A slot of exactly these terms, for matching without scores. */
export function plainSlot(entries: readonly TermEntry[], role: Role, field: string | undefined): Slot {
  const group = { name: '', documents: 0 }
  const reading = readingOf(phraseOfWords([]))
  const terms = entries.map((entry) => slotTerm(entry, field, group, reading, 1))
  return { text: '', role, groups: [], isMinor: false, isSpeltOut: false, repeats: 1, terms }
}
