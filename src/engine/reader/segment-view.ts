import { PARTITIONS } from '../segment/columns'
import { END } from '../segment/postings-cursor'
import type { LiveSegment, Segment } from '../segment/segment'
import type { SegmentFiles } from '../segment/segment-files'
import { countBelow } from '../segment/string-blocks'
import { VisibleDocuments, type Range } from './visible-documents'

/** The partitions that a search reads: those with these names, or those that pass a test. */
export type PartitionChoice = readonly string[] | ((name: string) => boolean)

/** One segment, as one search sees it. */
export interface SegmentView {
  readonly segment: Segment
  /** A search numbers the documents of all its segments together. This is the number of this one's first. */
  readonly base: number
  readonly visible: VisibleDocuments
}

/** What the latest search saw of each segment. It takes a step for each dead document, and the next mostly sees the same. */
const latestVisible = new WeakMap<LiveSegment, VisibleDocuments>()

/** A view of each segment that has a visible document. */
export async function viewsOf(
  files: SegmentFiles,
  segments: readonly LiveSegment[],
  partitions: PartitionChoice,
): Promise<SegmentView[]> {
  const shared = segments.filter(({ segment }) => segment.partition === undefined)
  await files.loadParts(shared.map(({ segment }) => [segment, PARTITIONS]))
  const views: SegmentView[] = []
  for (const live of segments) {
    const ranges = rangesOf(files, live.segment, partitions)
    if (ranges.length === 0) continue
    let visible = latestVisible.get(live)
    if (!visible || !areSame(visible.ranges, ranges))
      latestVisible.set(live, (visible = new VisibleDocuments(live, ranges)))
    if (visible.size > 0) views.push({ segment: live.segment, base: views.length * END, visible })
  }
  return views
}

function rangesOf(files: SegmentFiles, segment: Segment, chosen: PartitionChoice): Range[] {
  const { partition } = segment
  if (partition !== undefined) {
    const isChosen = typeof chosen === 'function' ? chosen(partition) : chosen.includes(partition)
    return isChosen ? [[0, segment.documents]] : []
  }
  const { names, starts } = files.part(segment, PARTITIONS)
  const places =
    typeof chosen === 'function'
      ? names.flatMap((name, place) => (chosen(name) ? place : []))
      : chosen.map((name) => countBelow(names, name)).filter((place, i) => names[place] === chosen[i])
  return [...new Set(places)].sort((a, b) => a - b).map((place) => [starts[place], starts[place + 1]])
}

function areSame(a: readonly Range[], b: readonly Range[]): boolean {
  return a.length === b.length && a.every((range, i) => range[0] === b[i][0] && range[1] === b[i][1])
}
