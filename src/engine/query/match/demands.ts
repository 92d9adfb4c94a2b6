import type { Documents } from '../../reader/documents'
import type { Role, Slot } from '../expand/slot'
import { treeOf, type SlotTree } from '../expand/slot-tree'
import { keep } from './boolean'
import type { TermReader } from './term-reader'

/**
 * Those of `documents` that a search by meaning may find. Meaning stands in for the optional words, and for no others: a
 * document must have the required words, and none of the excluded ones.
 */
export async function meetingDemands(
  reader: TermReader,
  slots: readonly Slot[],
  documents: Documents,
): Promise<Documents> {
  const tree = treeOf(slots)
  const excluded = exclusionsIn(tree)
  let kept = documents
  for (const part of partsOf(tree, 'required')) kept = await keep(reader, [part], kept, true)
  const conjunctions = partsOf(tree, 'required').length === 0 ? conjunctionsIn(tree) : undefined
  return keep(reader, excluded, await keep(reader, conjunctions ?? [], kept, true), false)
}

function partsOf({ parts }: SlotTree, role: Role): SlotTree['parts'] {
  return parts.filter((part) => part.role === role)
}

/** In `cheap wine NOT red`, the NOT binds only to "wine". But meaning has no branches, so there it holds for all. */
function exclusionsIn(tree: SlotTree): SlotTree['parts'] {
  const inner = partsOf(tree, 'optional').flatMap((part) => ('parts' in part ? exclusionsIn(part) : []))
  return [...partsOf(tree, 'excluded'), ...inner]
}

/** The groups of which a document must fill one, as in `a AND b OR c AND d`. Undefined if one word can do instead. */
function conjunctionsIn(tree: SlotTree): SlotTree[] | undefined {
  const choices = partsOf(tree, 'optional').map((part) => {
    if (!('parts' in part)) return undefined
    return partsOf(part, 'required').length > 1 ? [part] : conjunctionsIn(part)
  })
  return choices.length > 0 && choices.every((groups) => groups !== undefined) ? choices.flat() : undefined
}
