import { groupBy, sumOf } from '../../../util/collections'
import { isExcludedSlot, postingsIn, type Role, type Slot } from './slot'

/**
 * A document fills a group if it fills all the required parts and none of the excluded ones. Without a required part,
 * it must fill one of the optional ones, if there are any. The query itself is such a group.
 */
export interface SlotTree {
  role: Role
  parts: readonly (Slot | SlotTree)[]
}

export function hasGroups(slots: readonly Slot[]): boolean {
  return slots.some(({ groups }) => groups.length > 0)
}

export function treeOf(slots: readonly Slot[], role: Role = 'required', depth = 0): SlotTree {
  const parts = [...groupBy(slots, ({ groups }) => groups.at(depth)?.id)].flatMap<Slot | SlotTree>(
    ([id, own]) => (id === undefined ? own : treeOf(own, own[0].groups[depth].role, depth + 1)),
  )
  return { role, parts }
}

/**
 * Slots of which each document that fills `part` has one, with as few postings as possible. Undefined if a document can
 * fill it without any word, as it can `NOT red`.
 */
export function leadersOf(part: Slot | SlotTree): Slot[] | undefined {
  if (!('parts' in part)) return [part]
  const leadersWith = (role: Role): (Slot[] | undefined)[] =>
    part.parts.filter((one) => one.role === role).map(leadersOf)
  const required = leadersWith('required')
  if (required.length > 0) {
    const costs = required.map(costOf)
    return required[costs.indexOf(costs.reduce((a, b) => Math.min(a, b)))]
  }
  const optional = leadersWith('optional')
  return optional.length > 0 && optional.every((slots) => slots !== undefined) ? optional.flat() : undefined
}

/** How many postings these leaders have. */
export function costOf(leaders: readonly Slot[] | undefined): number {
  return leaders ? sumOf(leaders, postingsIn) : Number.MAX_SAFE_INTEGER
}

/** The slots that can find a document. */
export function findingSlots(slots: readonly Slot[]): Slot[] {
  return slots.filter((slot) => slot.role !== 'minor' && !isExcludedSlot(slot))
}

/** Whether the index has the words that a match needs. */
export function canMatch(slots: readonly Slot[]): boolean {
  return (leadersOf(treeOf(slots)) ?? findingSlots(slots)).some(({ terms }) => terms.length > 0)
}
