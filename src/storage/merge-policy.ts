import { liveCountOf, type LiveSegment } from '../engine/segment/segment'
import { groupBy, sumOf } from '../util/collections'
import { thresholds } from './thresholds'

/** A segment that is fuller than this gives up no documents to fill another, or one rewrite would set off all others. */
const DONOR_FILL = 0.8

/** A segment that a merge reads, and how many of its live documents it takes. Only the last may keep some. */
export interface MergeSource {
  live: LiveSegment
  documents: number
}

/**
 * What should be merged next, if anything. Segments are in tiers by their number of live documents, each tier
 * `mergeFactor` times the one below. A tier is merged once it has that many segments or would fill one, so a document is
 * rewritten once for each tier that it climbs. Failing that, a segment with many dead documents is rewritten. It is filled
 * up from others that are no larger, because a search pays for each segment.
 */
export function nextMerge(segments: readonly LiveSegment[]): MergeSource[] {
  const { mergeFactor, deadShare } = thresholds
  const bySize = segments.toSorted((a, b) => liveCountOf(a) - liveCountOf(b))
  const small = bySize.filter((live) => fillOf(live) <= 0.5)
  for (const tier of groupBy(small, (live) => `${tierOf(live)} ${fingerprintOf(live)}`).values())
    if (tier.length >= mergeFactor || sumOf(tier, fillOf) >= 1) return fillingOne(tier)

  const worn = bySize.find(({ segment, dead }) => dead.length >= deadShare * segment.documents)
  if (!worn) return []
  const isDonor = (live: LiveSegment): boolean =>
    live !== worn &&
    fingerprintOf(live) === fingerprintOf(worn) &&
    liveCountOf(live) <= worn.segment.documents &&
    fillOf(live) <= DONOR_FILL
  return fillingOne([worn, ...bySize.filter(isDonor)])
}

/** All of the first segment, and as many documents of the next ones as fit in with it. */
function fillingOne(segments: readonly LiveSegment[]): MergeSource[] {
  const sources: MergeSource[] = []
  let room = 1
  for (const live of segments) {
    const fitting = sources.length === 0 ? Infinity : Math.round(room / fillPerDocument(live))
    if (fitting <= 0) break
    sources.push({ live, documents: Math.min(fitting, liveCountOf(live)) })
    room -= fillOf(live)
  }
  return sources
}

function fingerprintOf({ segment }: LiveSegment): string {
  return segment.layout.fingerprint
}

/** How many segments a merge could still join with others. */
export function countSmall(segments: readonly LiveSegment[]): number {
  return segments.filter((live) => fillOf(live) <= 0.5).length
}

/** The share of a full segment that its live documents would take. */
function fillOf(live: LiveSegment): number {
  return liveCountOf(live) * fillPerDocument(live)
}

function fillPerDocument({ segment: { documents, size } }: LiveSegment): number {
  return Math.max(1 / thresholds.segmentDocuments, size / documents / thresholds.segmentBytes)
}

/** A flush of the usual size falls in the middle of the lowest tier. */
function tierOf(live: LiveSegment): number {
  const flushes = liveCountOf(live) / thresholds.writesPerFlush
  return Math.max(0, Math.round(Math.log(flushes) / Math.log(thresholds.mergeFactor)))
}
