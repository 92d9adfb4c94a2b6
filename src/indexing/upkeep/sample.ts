import type { IndexDefinition } from '../../definition/index-definition'
import { liveCountOf, liveDocumentsOf } from '../../engine/segment/segment'
import type { Snapshot } from '../../storage/snapshot'
import { sumOf } from '../../util/collections'
import type { Targets } from '../sync/read-documents'
import { targetsIn } from './outdated'

/** A change to one document in twenty is then missed less than once in a hundred times. */
export const SAMPLE_SIZE = 100
/** Each costs a few reads, and the digests of all its documents. */
const MAX_SEGMENTS = 8
/** Of long documents it takes fewer: as many as make about this many bytes of a segment. */
const MAX_BYTES = 1_000_000

/** Some of the index's documents, from its large segments and its small ones. Each call picks others. */
export function sampleOf({ files, segments }: Snapshot, index: IndexDefinition): Promise<Targets> {
  const inUse = segments.filter((live) => liveCountOf(live) > 0)
  const chosen = spreadOver(inUse, MAX_SEGMENTS)
  const total = sumOf(chosen, liveCountOf)
  return targetsIn(files, index, chosen, (live) => {
    const share = Math.max(liveCountOf(live) / total, 1 / MAX_SEGMENTS)
    const most = Math.min(SAMPLE_SIZE, (MAX_BYTES * live.segment.documents) / live.segment.size)
    return Uint16Array.from(spreadOver(liveDocumentsOf(live), share * most))
  })
}

/** One item at random from each of `count` stretches of about equal length. */
function spreadOver<Item>(items: ArrayLike<Item>, count: number): Item[] {
  const length = Math.min(Math.ceil(count), items.length)
  return Array.from({ length }, (_, i) => items[Math.floor(((i + Math.random()) * items.length) / length)])
}
