import type { TermEntry } from '../../reader/vocabulary'
import { isExcludedSlot, postingsIn, type Role, type Slot } from '../expand/slot'
import { hasGroups } from '../expand/slot-tree'
import { browses, type OpenText } from '../query'
import { matchTree } from './boolean'
import { everyPassing } from './filter'
import { Matches, SlotScores, type Scoring } from './matches'
import { fill, readSlot } from './read-slot'
import type { TermReader } from './term-reader'
import { unite } from './union'

const NO_SCORING: Scoring = { points: () => 0, bits: () => 0 }

/**
 * The documents that `slots` match and that pass the filters in the index: the intersection of the required slots, or
 * else the union of the optional ones, less the excluded ones. Only the slots that decide have scored. See `scoringOnly`.
 */
export async function findMatches(
  search: OpenText,
  slots: readonly Slot[],
  scoring?: Scoring,
): Promise<Matches> {
  if (hasGroups(slots)) return matchTree(search, slots, scoring)
  const { reader, searcher, filters } = search
  if (browses(search))
    return withoutExcluded(reader, slots, new Matches(await everyPassing(searcher, filters)))
  const withRole = (role: Role): Slot[] => slots.filter((slot) => slot.role === role)
  const [rarest, ...others] = withRole('required')
    .map((slot) => ({ slot, postings: postingsIn(slot) }))
    .sort((a, b) => a.postings - b.postings)
    .map(({ slot }) => slot)
  const leading = rarest ? [rarest] : withRole('optional')
  let matches = await unite(reader, scoring ? leading : withoutRepeats(leading), filters, scoring)
  for (const slot of others) {
    const scores = new SlotScores(matches.sums, matches.bits)
    await fill(reader, matches.documents, scores, slot, scoring ?? NO_SCORING)
    matches = matches.filter((member) => scores.fillsSlot(member))
  }
  return withoutExcluded(reader, slots, matches)
}

async function withoutExcluded(
  reader: TermReader,
  slots: readonly Slot[],
  matches: Matches,
): Promise<Matches> {
  const terms = slots.flatMap((slot) => (slot.role === 'excluded' ? slot.terms : []))
  if (terms.length === 0) return matches
  const isExcluded = new Uint8Array(matches.size)
  await readSlot(reader, { terms }, matches.documents, (_, member) => (isExcluded[member] = 1))
  return matches.filter((member) => isExcluded[member] === 0)
}

/** The slots that `findMatches` does not read. They find nothing themselves, and only add to the scores of other matches. */
export function scoringOnly(slots: readonly Slot[]): Slot[] {
  const isOptionalRead = hasGroups(slots) || !slots.some(({ role }) => role === 'required')
  return slots.filter(
    (slot) =>
      slot.terms.length > 0 &&
      !isExcludedSlot(slot) &&
      (slot.role === 'minor' || (slot.role === 'optional' && !isOptionalRead)),
  )
}

/** Without scores, a list that several slots share need be read only once. */
function withoutRepeats(slots: readonly Slot[]): Pick<Slot, 'terms'>[] {
  const read = new Set<TermEntry>()
  return slots.map((slot) => {
    const terms = slot.terms.filter(({ entry }) => !read.has(entry))
    for (const { entry, field, isCorrection, phrase } of terms)
      if (field === undefined && !isCorrection && !phrase) read.add(entry)
    return { terms }
  })
}
