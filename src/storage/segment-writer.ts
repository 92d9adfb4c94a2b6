import { findKeys } from '../engine/segment/keys'
import { liveCountOf, withDead, type LiveSegment, type Segment } from '../engine/segment/segment'
import { SegmentBuilder } from '../engine/segment/segment-builder'
import { entryOf, sumOf } from '../util/collections'
import { Pacer } from '../util/pacer'
import type { IndexStore } from './index-store'
import type { Lease } from './lease'
import { assertPagesArrived, deletePages, filesOf, writePages } from './pages'
import type { DocumentWrite } from './pending-rows'
import { deleteSegmentRows, readSegments, writeSegmentRows } from './segment-rows'
import { thresholds } from './thresholds'

/** Gathers writes for a flush or a rebuild, and then stores them as segments, in place of their older copies. */
export class SegmentWriter {
  private readonly keys = new Set<string>()
  /** By fingerprint, because a segment has one layout. */
  private readonly builders = new Map<string, SegmentBuilder>()

  constructor(private readonly lease: Lease) {}

  /** How many more writes it may take. */
  get room(): number {
    const isLarge = sumOf(this.builders.values(), ({ size }) => size) >= thresholds.segmentBytes
    return isLarge ? 0 : thresholds.segmentDocuments - this.keys.size
  }

  /** Of two writes of one key, the first counts. */
  add({ key, content }: DocumentWrite): void {
    if (this.keys.size === this.keys.add(key).size || !content) return
    const { layout, document } = content
    entryOf(this.builders, layout.fingerprint, () => new SegmentBuilder(layout)).add(document)
  }

  /** `alongside` runs in the transaction that makes the change visible. */
  async commit(alongside?: (store: IndexStore) => Promise<void>): Promise<void> {
    const { lease } = this
    const pacer = new Pacer()
    const keys = [...this.keys]
    if (keys.length === 0 && !alongside) return
    const added: Segment[] = []
    for (const builder of this.builders.values()) added.push(await builder.finish(pacer))
    this.builders.clear()
    const changed: LiveSegment[] = []
    const stored = await readSegments(lease, lease.indexId)
    const files = filesOf(lease, lease.indexId, pacer)
    const found = await findKeys(
      files,
      stored.map(({ segment }) => ({ segment, keys })),
    )
    stored.forEach((before, i) => {
      const after = withDead(before, [...found[i].filter((document) => document >= 0)])
      if (after.dead.length > before.dead.length) changed.push(after)
    })
    const removed = changed.filter((live) => liveCountOf(live) === 0).map(({ segment }) => segment.id)
    await publish(
      lease,
      { added, changed: changed.filter((live) => liveCountOf(live) > 0), removed },
      alongside,
    )
  }
}

interface Change {
  /** With their files. */
  added?: readonly Segment[]
  changed?: readonly LiveSegment[]
  /** By id. */
  removed?: readonly string[]
}

/** Searches see all of the change at once, because one short transaction writes the segments' rows. */
export async function publish(
  { indexId, transact }: Lease,
  { added = [], changed = [], removed = [] }: Change,
  alongside?: (store: IndexStore) => Promise<void>,
): Promise<void> {
  for (const segment of added) await writePages(transact, indexId, segment)
  await transact(async (store) => {
    for (const segment of added) await assertPagesArrived(store, indexId, segment)
    const written = [...added.map((segment) => ({ segment, dead: new Uint16Array(0) })), ...changed]
    await writeSegmentRows(store, indexId, written)
    await deleteSegmentRows(store, indexId, removed)
    await alongside?.(store)
  })
  for (const id of removed) await transact((store) => deletePages(store, indexId, id))
}
