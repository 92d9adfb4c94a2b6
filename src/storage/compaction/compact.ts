import { chunks } from '../../util/collections'
import { DocumentRows } from '../documents/document-rows'
import type { Transact } from '../index-store'
import type { Backlog } from '../memory'
import type { ListName } from '../postings/run'
import { applyDeltas } from '../vocabulary/apply-deltas'
import { documentCounts } from '../vocabulary/index-sizes'
import { forgetDefinition } from '../vocabulary/totals'
import { DueLists } from './due-lists'
import { untidyLists } from './list-names'
import { packLists } from './pack-lists'

/** How many stubs of removed documents one sweep remembers. */
const STUBS_PER_SWEEP = 1_000_000

/** Applies an index's pending deltas and packs the lists that are due, in short transactions. */
export async function compact(transact: Transact, indexId: string): Promise<void> {
  const due = new DueLists()
  await applyAllDeltas(transact, indexId, due)
  await packDue(transact, indexId, due)
}

/**
 * Compacts once the backlog has reached `patience` times the usual threshold. Under steady writes, one write applies
 * the deltas and the next packs the lists, so that none waits for both. If no next write comes, those lists stay
 * unpacked until later writes make them due again.
 */
export async function compactBacklog(
  transact: Transact,
  indexId: string,
  backlog: Backlog,
  patience: number,
): Promise<void> {
  // Taken out, so that a concurrent write does not pack the same lists.
  const due = backlog.dueLists ?? new DueLists()
  backlog.dueLists = undefined
  const mayWait = backlog.isSteady && due.isEmpty && patience === 1
  if (backlog.takeIfDue(patience)) await applyAllDeltas(transact, indexId, due)
  if (!mayWait) await packDue(transact, indexId, due)
  else if (!due.isEmpty) backlog.dueLists = due
}

/** Packs every list of an index as tightly as can be. Afterwards nothing is left of what was removed before. */
export async function sweep(transact: Transact, indexId: string): Promise<void> {
  for (let hasMore = true; hasMore;) {
    // A deleted document's stub holds its last revision, which must outlive all of its postings.
    const stubs = await transact((store) => new DocumentRows(store, indexId).stubs(STUBS_PER_SWEEP))
    await compact(transact, indexId)
    for (const [fingerprint, documents] of (await transact(documentCounts)).get(indexId) ?? []) {
      for await (const names of untidyLists(transact, fingerprint)) await pack(transact, indexId, names, true)
      if (documents === 0) await transact((store) => forgetDefinition(store, indexId, fingerprint))
    }
    for (const some of chunks(stubs, 5000))
      await transact((store) => new DocumentRows(store, indexId).removeStubs(some))
    hasMore = stubs.length === STUBS_PER_SWEEP
  }
}

async function applyAllDeltas(transact: Transact, indexId: string, due: DueLists): Promise<void> {
  for (let hasMore = true; hasMore;) {
    const applied = await transact((store) => applyDeltas(store, indexId))
    due.add(applied.due)
    hasMore = applied.hasMore
  }
}

async function packDue(transact: Transact, indexId: string, due: DueLists): Promise<void> {
  for (const names of due) await pack(transact, indexId, names, false)
}

async function pack(
  transact: Transact,
  indexId: string,
  names: readonly ListName[],
  thorough: boolean,
): Promise<void> {
  for (let hasMore = true; hasMore;)
    hasMore = await transact((store) => packLists(store, indexId, names, thorough))
}
