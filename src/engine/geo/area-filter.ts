import type { Area, Bounds } from './areas'
import { HALF_TURN, QUARTER_TURN } from './point'
import type { Points } from './point-column'

/** Does what a `Selector` does, for the documents whose point lies in `area`. */
export function selectWithin(
  area: Area,
  points: Points,
  documents: Int32Array,
  count: number,
  along: Int32Array,
): number {
  const candidates = selectRoughly(area.bounds, points, documents, count, along)
  let kept = 0
  for (let i = 0; i < candidates; i++) {
    const document = documents[i]
    if (!area.contains(points[2 * document], points[2 * document + 1])) continue
    along[kept] = along[i]
    documents[kept++] = document
  }
  return kept
}

/**
 * Keeps the documents within the bounds, and perhaps some beside them. This is all that most documents cost, so the loop has
 * only sums of 32 bits, and no branch for the processor to guess wrong: a point is outside if a difference is negative.
 */
function selectRoughly(
  bounds: Bounds,
  points: Points,
  documents: Int32Array,
  count: number,
  along: Int32Array,
): number {
  const south = bounds.south | 0
  const north = bounds.north | 0
  // Bounds that reach a pole or the 180th meridian are left to the exact test of longitudes.
  const { middle, reach } = bounds
  const takesAll = south === -QUARTER_TURN || north === QUARTER_TURN || Math.abs(middle) + reach >= HALF_TURN
  // Halved, so that their differences fit.
  const west = Math.floor(takesAll ? -HALF_TURN : middle - reach) >> 1
  const east = Math.ceil(takesAll ? HALF_TURN : middle + reach) >> 1
  let kept = 0
  for (let i = 0; i < count; i++) {
    const document = documents[i]
    const y = points[2 * document]
    const x = points[2 * document + 1] >> 1
    along[kept] = along[i]
    documents[kept] = document
    kept += ~((y - south) | (north - y) | (x - west) | (east - x)) >>> 31
  }
  return kept
}
