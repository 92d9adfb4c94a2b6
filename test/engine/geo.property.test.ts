import fc from 'fast-check'
import { selectWithin } from '../../src/engine/geo/area-filter'
import { Box, Circle, type Area } from '../../src/engine/geo/areas'
import { Origin } from '../../src/engine/geo/origin'
import { decodePoint, encodePoint, inDegrees, onGrid } from '../../src/engine/geo/point'
import { NO_POINT } from '../../src/engine/geo/point-column'
import { areaFilter } from '../../src/engine/query/match/filter'
import { anyBox, anyPoint, isInBox, metresBetween, type Point } from '../support/globe'

const RUNS = { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 2000) }

/** Both on numbers and on stored text. A document without a point never passes. */
function expectVerdict(area: Area, point: Point, isInside: boolean) {
  const { y, x } = onGrid(point)
  const documents = Int32Array.of(0, 1)
  const kept = selectWithin(area, Int32Array.of(NO_POINT, NO_POINT, y, x), documents, 2, new Int32Array(2))
  expect([...documents.subarray(0, kept)]).toEqual(isInside ? [1] : [])
  expect([null, encodePoint({ y, x })].map(areaFilter('', area).test)).toEqual([false, isInside])
}

test('a stored point is the same point', () => {
  fc.assert(
    fc.property(anyPoint, (point) => {
      expect(inDegrees(decodePoint(encodePoint(onGrid(point))))).toEqual({ ...point })
    }),
    RUNS,
  )
})

test('a distance is the angle between two vectors, and a circle ends exactly there', () => {
  const anyShare = fc.constantFrom(0, 0.5, 0.99, 1 - 1e-12, 1, 1 + 1e-12, 1.01, 2, 1000)
  fc.assert(
    fc.property(anyPoint, anyPoint, anyShare, (from, to, share) => {
      const [origin, { y, x }] = [new Origin(from), onGrid(to)]
      const metres = origin.metresTo(y, x)
      // The haversine is least exact on the far side of the Earth.
      expect(Math.abs(metres - metresBetween(from, to))).toBeLessThan(metres < 2e7 ? 0.001 : 0.5)
      expectVerdict(new Circle(origin, share * metres), to, metres <= share * metres)
    }),
    RUNS,
  )
})

test('a box has the points between its edges', () => {
  fc.assert(
    fc.property(anyBox, anyPoint, (box, point) => {
      const area = new Box({ lat: box.south, lng: box.west }, { lat: box.north, lng: box.east })
      expectVerdict(area, point, isInBox(point, box))
    }),
    RUNS,
  )
})
