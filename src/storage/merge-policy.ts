import { liveCountOf, type LiveSegment } from '../engine/segment/segment'
import { groupBy } from '../util/collections'
import { thresholds } from './thresholds'

/**
 * The segments that should be merged next, if any. Segments are in tiers by their number of live documents, each tier
 * `mergeFactor` times the one below. A full tier is merged, so a document is rewritten once for each tier that it
 * climbs. Failing that, a segment with many dead documents is rewritten alone.
 */
export function nextMerge(segments: readonly LiveSegment[]): LiveSegment[] {
  const { mergeFactor, deadShare } = thresholds
  const small = segments.filter((live) => fillOf(live) <= 0.5).sort((a, b) => liveCountOf(a) - liveCountOf(b))
  for (const tier of groupBy(
    small,
    (live) => `${tierOf(live)} ${live.segment.layout.fingerprint}`,
  ).values()) {
    let fill = 0
    if (tier.length >= mergeFactor) return tier.filter((live) => (fill += fillOf(live)) <= 1)
  }
  return segments.filter(({ segment, dead }) => dead.length >= deadShare * segment.documents).slice(0, 1)
}

/** How many segments a merge could still join with others. */
export function countSmall(segments: readonly LiveSegment[]): number {
  return segments.filter((live) => fillOf(live) <= 0.5).length
}

/** The share of a full segment that its live documents would take. */
function fillOf(live: LiveSegment): number {
  const { documents, size } = live.segment
  return (
    liveCountOf(live) * Math.max(1 / thresholds.segmentDocuments, size / documents / thresholds.segmentBytes)
  )
}

/** A flush of the usual size falls in the middle of the lowest tier. */
function tierOf(live: LiveSegment): number {
  const flushes = liveCountOf(live) / thresholds.writesPerFlush
  return Math.max(0, Math.round(Math.log(flushes) / Math.log(thresholds.mergeFactor)))
}
