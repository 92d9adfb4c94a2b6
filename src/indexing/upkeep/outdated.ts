import type { IndexDefinition, IndexLayout } from '../../definition/index-definition'
import { readKeys } from '../../engine/segment/keys'
import { liveCountOf, liveDocumentsOf, type LiveSegment } from '../../engine/segment/segment'
import type { SegmentFiles } from '../../engine/segment/segment-files'
import { thresholds } from '../../storage/thresholds'
import { sumOf } from '../../util/collections'
import type { Targets } from '../sync/read-documents'

/** The segments that hold documents of another definition than `index`. */
export function outdatedIn(index: IndexDefinition, segments: readonly LiveSegment[]): LiveSegment[] {
  return segments.filter((live) => layoutOf(live).fingerprint !== index.fingerprint && liveCountOf(live) > 0)
}

export function layoutOf({ segment }: LiveSegment): IndexLayout {
  return segment.layout as IndexLayout
}

/** Whether the keys of these segments are made of the same columns as those of `index`. */
export function haveKeyOf(index: IndexDefinition, segments: readonly LiveSegment[]): boolean {
  return segments.every((live) => String(layoutOf(live).key) === String(index.layout.key))
}

/** Whether these documents can be renewed one by one, without a comparison of the whole table. */
export function areFew(index: IndexDefinition, outdated: readonly LiveSegment[]): boolean {
  return haveKeyOf(index, outdated) && sumOf(outdated, liveCountOf) <= thresholds.smallBacklog
}

/** The rows behind the segments' live documents, or behind those that `choose` picks. */
export async function targetsIn(
  files: SegmentFiles,
  index: IndexDefinition,
  segments: readonly LiveSegment[],
  choose: (live: LiveSegment) => Uint16Array = liveDocumentsOf,
): Promise<Targets> {
  const keys = await readKeys(
    files,
    segments.map((live) => ({ segment: live.segment, documents: choose(live) })),
  )
  return new Map(keys.flat().map((document) => [document, index.keys.keyOf(document)]))
}
