import { membersPassing } from '../../engine/query/match/filter'
import { membersWhere, pick, type Documents } from '../../engine/reader/documents'
import type { Searcher } from '../../engine/reader/searcher'
import { isBranch, type Tree } from '../../util/tree'
import { isInIndex, type IndexLeaf } from './filters'
import type { KeyTest } from './key-test'

const KEYS_PER_READ = 5000

/** For each of `documents`, 1 if it passes a tree of conditions on standalone values and on keys. */
export async function verdictsInIndex(
  searcher: Searcher,
  documents: Documents,
  tree: Tree<IndexLeaf>,
): Promise<Uint8Array> {
  const verdicts = new Uint8Array(documents.length)
  if (isInIndex(tree)) {
    for (const member of await membersPassing(searcher, { standalone: [tree] }, documents))
      verdicts[member] = 1
    return verdicts
  }
  if (!isBranch(tree)) return verdictsOnKeys(searcher, documents, tree)
  const decisive = Number(tree.needs === 'any')
  verdicts.fill(1 - decisive)
  for (const part of tree.parts) {
    const own = await verdictsInIndex(searcher, documents, part)
    for (let member = 0; member < own.length; member++)
      if (own[member] === decisive) verdicts[member] = decisive
  }
  return verdicts
}

async function verdictsOnKeys(
  searcher: Searcher,
  documents: Documents,
  { passesKey, named }: KeyTest,
): Promise<Uint8Array> {
  const verdicts = new Uint8Array(documents.length).fill(Number(named?.othersPass ?? false))
  const members = named
    ? await searcher.mayHave(documents, named.keys)
    : membersWhere(documents.length, () => true)
  for (let from = 0; from < members.length; from += KEYS_PER_READ) {
    const some = members.subarray(from, from + KEYS_PER_READ)
    const keys = await searcher.keysOf(pick(documents, some))
    for (let i = 0; i < keys.length; i++) {
      if (i % 256 === 255 && searcher.pacer.isDue) await searcher.pacer.pause()
      verdicts[some[i]] = Number(passesKey(keys[i]))
    }
  }
  return verdicts
}
