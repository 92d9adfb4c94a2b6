import { stretchesOf, type Documents } from '../reader/documents'
import type { Searcher } from '../reader/searcher'
import type { Origin } from './origin'
import { loadPoints, NO_POINT, pointsOf } from './point-column'

/** What is measured: the way from an origin to the points that are stored under the name `field`. */
export interface Distance {
  readonly field: string
  readonly origin: Origin
}

/** For each of `documents`, its distance in metres. That of one without a point is Infinity. */
export async function readDistances(
  { files, views, pacer }: Searcher,
  documents: Documents,
  { field, origin }: Distance,
): Promise<Float64Array> {
  const stretches = stretchesOf(views, documents)
  await loadPoints(
    files,
    stretches.map(({ view }) => view),
    [field],
  )
  const distances = new Float64Array(documents.length)
  for (const { view, from, to } of stretches) {
    if (pacer.isDue) await pacer.pause()
    const points = pointsOf(files, view, field)
    for (let member = from; member < to; member++) {
      const at = 2 * (documents[member] - view.base)
      distances[member] = points[at] === NO_POINT ? Infinity : origin.metresTo(points[at], points[at + 1])
    }
  }
  return distances
}
