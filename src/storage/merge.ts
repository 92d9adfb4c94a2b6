import type { LiveSegment } from '../engine/segment/segment'
import { SegmentBuilder } from '../engine/segment/segment-builder'
import { ByteCache } from '../util/byte-cache'
import { sumOf } from '../util/collections'
import { Pacer } from '../util/pacer'
import type { IndexAccess, IndexReader } from './index-store'
import { withLease, type Lease } from './lease'
import { nextMerge } from './merge-policy'
import { filesOf } from './pages'
import { readSegments } from './segment-rows'
import { publish } from './segment-writer'

/** Does the merge that is most due. Returns how many bytes it has replaced, which is 0 if none was due. */
export async function mergeNext(lease: Lease): Promise<number> {
  const due = nextMerge(await readSegments(lease, lease.indexId))
  if (due.length > 0) await merge(lease, due)
  return sumOf(due, ({ segment }) => segment.size)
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
      const same = (await readSegments(lease, lease.indexId)).filter((live) => live.segment.id === segment.id)
      if (same.length > 0) await merge(lease, same)
    })
  }
}

/** The same reader without the process's cache, for pages that are read once. */
export function uncached<Store extends IndexReader>(store: Store, bytes = 0): Store {
  return { ...store, memory: { ...store.memory, cache: new ByteCache(bytes) } }
}

async function merge(lease: Lease, sources: readonly LiveSegment[]): Promise<void> {
  const builder = new SegmentBuilder(sources[0].segment.layout)
  const pacer = new Pacer()
  for (const source of sources) {
    await builder.addSegment(filesOf(uncached(lease), lease.indexId, pacer), source)
    await lease.keep()
  }
  const added = builder.documents > 0 ? [await builder.finish(pacer)] : []
  await publish(lease, { added, removed: sources.map(({ segment }) => segment.id) })
}
