import { charactersIn } from '../engine/segment/document'
import { findKeys } from '../engine/segment/keys'
import { withDead, type LiveSegment, type Segment } from '../engine/segment/segment'
import { SegmentBuilder } from '../engine/segment/segment-builder'
import type { SegmentFiles } from '../engine/segment/segment-files'
import { ascending, chunks, groupBy, sumOf } from '../util/collections'
import type { DocumentWrite } from './pending-rows'
import { thresholds } from './thresholds'

/** What a pending document takes in memory beside its words and vectors. */
const BYTES_PER_WRITE = 600

/** A segment in memory, with the write behind each of its documents. */
interface Group {
  segment: Segment
  writes: readonly DocumentWrite[]
}

/** A stored segment's copy of a pending document. */
interface Copy {
  write: DocumentWrite
  document: number
}

/**
 * Makes pending documents searchable. They become segments in memory, and their copies in the stored segments count as
 * dead. Each snapshot starts from the one before, so a search pays only for the writes since the last.
 */
export class PendingSegments {
  static readonly NONE = new PendingSegments(new Set(), [], new Map(), [])

  private constructor(
    private readonly writes: ReadonlySet<DocumentWrite>,
    private readonly groups: readonly Group[],
    /** By the stored segment's id. */
    private readonly copies: ReadonlyMap<string, readonly Copy[]>,
    /** All that a search reads: the stored segments and those in memory. */
    readonly segments: readonly LiveSegment[],
  ) {}

  get bytes(): number {
    const words = sumOf(this.writes, ({ content }) => BYTES_PER_WRITE + charactersIn(content?.document))
    return words + sumOf(this.groups, ({ segment }) => segment.size)
  }

  /** No two `writes` have one key. A write that this one has already must be the same object. */
  async updated(
    files: SegmentFiles,
    stored: readonly LiveSegment[],
    writes: ReadonlySet<DocumentWrite>,
  ): Promise<PendingSegments> {
    const added = [...writes].filter((write) => !this.writes.has(write))
    const copies = await this.copiesIn(files, stored, writes, added)
    const groups = await this.regrouped(files, writes, added)
    const segments = [
      ...stored.map((live) =>
        withDead(
          live,
          copies.get(live.segment.id)!.map(({ document }) => document),
        ),
      ),
      ...groups.map(({ segment, writes: own }) => ({
        segment,
        dead: Uint16Array.from([...own.keys()].filter((document) => !writes.has(own[document]))),
      })),
    ]
    return new PendingSegments(writes, groups, copies, segments)
  }

  private async copiesIn(
    files: SegmentFiles,
    stored: readonly LiveSegment[],
    writes: ReadonlySet<DocumentWrite>,
    added: readonly DocumentWrite[],
  ): Promise<Map<string, Copy[]>> {
    const sought = stored.map(({ segment }) => (this.copies.has(segment.id) ? added : [...writes]))
    const found = await findKeys(
      files,
      stored.map(({ segment }, i) => ({ segment, keys: sought[i].map(({ key }) => key) })),
    )
    return new Map(
      stored.map(({ segment: { id } }, i) => {
        const copies = (this.copies.get(id) ?? []).filter(({ write }) => writes.has(write))
        found[i].forEach((document, n) => document >= 0 && copies.push({ write: sought[i][n], document }))
        return [id, copies]
      }),
    )
  }

  /**
   * The new documents form a group. Once it is the fourth of about its size, those four become one. So n writes leave
   * few groups, each document is indexed about log n times, and most searches index only the new ones.
   */
  private async regrouped(
    files: SegmentFiles,
    writes: ReadonlySet<DocumentWrite>,
    added: readonly DocumentWrite[],
  ): Promise<Group[]> {
    const liveIn = (group: Group): DocumentWrite[] => group.writes.filter((write) => writes.has(write))
    const groups = this.groups.filter((group) => group.writes.some((write) => writes.has(write)))
    let loose = added.filter(({ content }) => content)
    for (
      let peers;
      loose.length > 0 && (peers = groups.slice(-3).map(liveIn)).length === 3;
      groups.length -= 3
    ) {
      if (peers[0].length > 2 * loose.length) break
      loose = loose.concat(...peers)
    }

    for (const ofLayout of groupBy(loose, ({ content }) => content!.layout.fingerprint).values()) {
      // In a segment's own order, so that a write's place is its document.
      ofLayout.sort(
        (a, b) =>
          ascending(a.content!.document.partition, b.content!.document.partition) || ascending(a.key, b.key),
      )
      for (const some of chunks(ofLayout, thresholds.segmentDocuments)) {
        const builder = new SegmentBuilder(some[0].content!.layout)
        for (const { content } of some) {
          if (files.pacer.isDue) await files.pacer.pause()
          builder.add(content!.document)
        }
        groups.push({ segment: await builder.finish(files.pacer), writes: some })
      }
    }
    return groups
  }
}
