import { charactersIn } from '../engine/segment/document'
import { findKeys } from '../engine/segment/keys'
import { liveCountOf, withDead, type LiveSegment } from '../engine/segment/segment'
import { SegmentBuilder } from '../engine/segment/segment-builder'
import type { SegmentFiles } from '../engine/segment/segment-files'
import { ascending, chunks, groupBy, sumOf } from '../util/collections'
import type { DocumentWrite } from './pending-rows'
import { thresholds } from './thresholds'

/** What a pending document takes in memory beside its words and vectors. */
const BYTES_PER_WRITE = 600

/** A segment in memory, with the write behind each of its documents. */
interface Group {
  live: LiveSegment
  writes: readonly DocumentWrite[]
  bytes: number
}

/** A stored segment, with its copies of pending documents. */
interface Shadowed {
  stored: LiveSegment
  copies: readonly { write: DocumentWrite; document: number }[]
  /** The same with those dead too. */
  live: LiveSegment
}

/**
 * Makes pending documents searchable. They become segments in memory, and their copies in the stored segments count as
 * dead. Each snapshot starts from the one before, so a search pays only for the writes since the last. A segment that
 * those did not change stays the same object.
 */
export class PendingSegments {
  static readonly NONE = new PendingSegments(new Set(), [], new Map())

  /** All that a search reads: the stored segments and those in memory. */
  readonly segments: readonly LiveSegment[]

  private constructor(
    private readonly writes: ReadonlySet<DocumentWrite>,
    private readonly groups: readonly Group[],
    /** By the stored segment's id. */
    private readonly shadowed: ReadonlyMap<string, Shadowed>,
  ) {
    this.segments = [...shadowed.values(), ...groups].map(({ live }) => live)
  }

  get bytes(): number {
    return BYTES_PER_WRITE * this.writes.size + sumOf(this.groups, ({ bytes }) => bytes)
  }

  /** No two `writes` have one key. A write that this one has already must be the same object. */
  async updated(
    files: SegmentFiles,
    stored: readonly LiveSegment[],
    writes: ReadonlySet<DocumentWrite>,
  ): Promise<PendingSegments> {
    const added = [...writes].filter((write) => !this.writes.has(write))
    const hasLostNone = this.writes.size + added.length === writes.size
    const groups = hasLostNone ? [...this.groups] : this.groups.flatMap((group) => keptOf(group, writes))
    const shadowed = await this.shadowing(files, stored, writes, added)
    return new PendingSegments(writes, await regrouped(files, groups, writes, added), shadowed)
  }

  private async shadowing(
    files: SegmentFiles,
    segments: readonly LiveSegment[],
    writes: ReadonlySet<DocumentWrite>,
    added: readonly DocumentWrite[],
  ): Promise<Map<string, Shadowed>> {
    const sought = segments.map(({ segment }) => (this.shadowed.has(segment.id) ? added : [...writes]))
    const found = await findKeys(
      files,
      segments.map(({ segment }, i) => ({ segment, keys: sought[i].map(({ key }) => key) })),
    )
    const shadowed = new Map<string, Shadowed>()
    segments.forEach((stored, i) => {
      const before = this.shadowed.get(stored.segment.id)
      const copies = before?.copies.filter(({ write }) => writes.has(write)) ?? []
      const kept = copies.length
      found[i].forEach((document, n) => document >= 0 && copies.push({ write: sought[i][n], document }))
      const isSame = before?.stored === stored && kept === before.copies.length && kept === copies.length
      const live = isSame
        ? before.live
        : withDead(
            stored,
            copies.map(({ document }) => document),
          )
      shadowed.set(stored.segment.id, { stored, copies, live })
    })
    return shadowed
  }
}

/** The group with all dead that are not among `writes`. None if that leaves it empty. */
function keptOf(group: Group, writes: ReadonlySet<DocumentWrite>): Group | [] {
  const dead = [...group.writes.keys()].filter((document) => !writes.has(group.writes[document]))
  if (dead.length === group.writes.length) return []
  return dead.length === group.live.dead.length ? group : { ...group, live: withDead(group.live, dead) }
}

/**
 * The `added` documents form a group, together with the latest groups that are less than twice its size. So n writes
 * leave at most log n groups, and each document is indexed about log n times.
 */
async function regrouped(
  { pacer }: SegmentFiles,
  groups: Group[],
  writes: ReadonlySet<DocumentWrite>,
  added: readonly DocumentWrite[],
): Promise<Group[]> {
  let loose = added.filter(({ content }) => content)
  while (groups.length > 0 && liveCountOf(groups.at(-1)!.live) < 2 * loose.length)
    loose = loose.concat(groups.pop()!.writes.filter((write) => writes.has(write)))

  for (const ofLayout of groupBy(loose, ({ content }) => content!.layout.fingerprint).values()) {
    // In a segment's own order, so that a write's place is its document.
    ofLayout.sort(
      (a, b) =>
        ascending(a.content!.document.partition, b.content!.document.partition) || ascending(a.key, b.key),
    )
    for (const some of chunks(ofLayout, thresholds.segmentDocuments)) {
      const builder = new SegmentBuilder(some[0].content!.layout)
      for (const { content } of some) {
        if (pacer.isDue) await pacer.pause()
        builder.add(content!.document)
      }
      const segment = await builder.finish(pacer)
      const bytes = segment.size + sumOf(some, ({ content }) => charactersIn(content!.document))
      groups.push({ live: { segment, dead: new Uint16Array(0) }, writes: some, bytes })
    }
  }
  return groups
}
