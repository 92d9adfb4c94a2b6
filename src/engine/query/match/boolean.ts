import { membersOf, membersWhere, pick, type Documents } from '../../reader/documents'
import type { Role, Slot } from '../expand/slot'
import { costOf, findingSlots, leadersOf, treeOf, type SlotTree } from '../expand/slot-tree'
import { mayNeedNoWord, type OpenText } from '../query'
import { everyPassing } from './filter'
import { Matches, SlotScores, type Scoring } from './matches'
import { fill, readSlot } from './read-slot'
import type { TermReader } from './term-reader'
import { unite } from './union'

/**
 * The matches of a query with groups. The leading slots give the candidates, and the tree sorts those out. Every slot
 * that can find a document then scores, whichever branch let that document in.
 */
export async function matchTree(
  search: OpenText,
  slots: readonly Slot[],
  scoring?: Scoring,
): Promise<Matches> {
  const { reader, searcher, filters } = search
  const tree = treeOf(slots)
  const finding = findingSlots(slots)
  const leaders = leadersOf(tree) ?? (mayNeedNoWord(search) ? undefined : finding)
  const candidates = leaders
    ? await unite(reader, leaders, filters, scoring)
    : new Matches(await everyPassing(searcher, filters))
  const matches = candidates.pick(
    membersOf(candidates.documents, await filling(reader, tree, candidates.documents)),
  )
  if (!scoring) return matches
  const scores = new SlotScores(matches.sums, matches.bits)
  const scored = new Set(leaders)
  for (const slot of finding)
    if (!scored.has(slot)) await fill(reader, matches.documents, scores, slot, scoring)
  return matches
}

/** Those of `documents` that fill the group. */
async function filling(reader: TermReader, { parts }: SlotTree, documents: Documents): Promise<Documents> {
  const withRole = (role: Role): SlotTree['parts'] => parts.filter((part) => part.role === role)
  // The rarest first, which leaves the fewest documents to look for in the others.
  const required = withRole('required')
    .map((part) => ({ part, cost: costOf(leadersOf(part)) }))
    .sort((a, b) => a.cost - b.cost)
  let kept = required.length > 0 ? documents : await keep(reader, withRole('optional'), documents, true)
  for (const { part } of required) kept = await keep(reader, [part], kept, true)
  return keep(reader, withRole('excluded'), kept, false)
}

/** Those of `documents` that fill one of `parts`, or with `isWanted` false the others. Without parts, all of them. */
export async function keep(
  reader: TermReader,
  parts: SlotTree['parts'],
  documents: Documents,
  isWanted: boolean,
): Promise<Documents> {
  if (parts.length === 0 || documents.length === 0) return documents
  const { pacer } = reader.searcher
  const fills = new Uint8Array(documents.length)
  for (const part of parts) {
    if (pacer.isDue) await pacer.pause()
    if (!('parts' in part)) await readSlot(reader, part, documents, (_, member) => (fills[member] = 1))
    else for (const member of membersOf(documents, await filling(reader, part, documents))) fills[member] = 1
  }
  return pick(
    documents,
    membersWhere(documents.length, (member) => fills[member] === Number(isWanted)),
  )
}
