import { liveCountOf, liveDocumentsOf, withDead } from '../engine/segment/segment'
import { SegmentBuilder } from '../engine/segment/segment-builder'
import { ByteCache } from '../util/byte-cache'
import { sumOf } from '../util/collections'
import { Pacer } from '../util/pacer'
import type { IndexAccess, IndexReader } from './index-store'
import { withLease, type Lease } from './lease'
import { nextMerge, type MergeSource } from './merge-policy'
import { filesOf } from './pages'
import { readSegments } from './segment-rows'
import { publish } from './segment-writer'

/** Does the merge that is most due. Returns how many bytes it has replaced, which is 0 if none was due. */
export async function mergeNext(lease: Lease): Promise<number> {
  const due = nextMerge(await readSegments(lease, lease.indexId))
  if (due.length > 0) await merge(lease, due)
  return sumOf(due, ({ live }) => live.segment.size)
}

/** Does every merge that is due. It gives the lease back after each, so that flushes go on. */
export async function mergeAll(access: IndexAccess): Promise<void> {
  while ((await withLease(access, mergeNext)) > 0);
}

/** Rewrites each segment that has a dead document now, so that nothing of those is left. */
export async function eraseDead(access: IndexAccess): Promise<void> {
  for (const { segment, dead } of await readSegments(access, access.indexId)) {
    if (dead.length === 0) continue
    await withLease(access, async (lease) => {
      const live = (await readSegments(lease, lease.indexId)).find((one) => one.segment.id === segment.id)
      if (live) await merge(lease, [{ live, documents: liveCountOf(live) }])
    })
  }
}

/** The same reader without the process's cache, for pages that are read once. */
export function uncached<Store extends IndexReader>(store: Store, bytes = 0): Store {
  return { ...store, memory: { ...store.memory, cache: new ByteCache(bytes) } }
}

/** A source that keeps some of its documents stays, with the others dead. */
async function merge(lease: Lease, sources: readonly MergeSource[]): Promise<void> {
  const builder = new SegmentBuilder(sources[0].live.segment.layout)
  const pacer = new Pacer()
  const changed = []
  const removed = []
  for (const { live, documents } of sources) {
    const taken = liveDocumentsOf(live).subarray(0, documents)
    await builder.addSegment(filesOf(uncached(lease), lease.indexId, pacer), live.segment, taken)
    await lease.keep()
    if (documents < liveCountOf(live)) changed.push(withDead(live, [...taken]))
    else removed.push(live.segment.id)
  }
  const added = builder.documents > 0 ? [await builder.finish(pacer)] : []
  await publish(lease, { added, changed, removed })
}
