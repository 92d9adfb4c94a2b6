import fc from 'fast-check'
import type { GeoBox } from '../../src'

/* A model of places that shares no formula with the library. */

export interface Point {
  lat: number
  lng: number
}

const EARTH_RADIUS = 6_371_008.8

/** Up to `most` degrees either way, in the library's steps. Many are at the ends, or just short of them. */
export function anyDegrees(most: number): fc.Arbitrary<number> {
  const steps = most * 1e7
  const shortOfEnd = fc.oneof(fc.constant(0), fc.nat(1000), fc.nat(3e7)).map((short) => steps - short)
  const size = fc.oneof(shortOfEnd, fc.nat(3e7), fc.noBias(fc.nat(steps)))
  return fc.tuple(size, fc.boolean()).map(([own, isNegative]) => (isNegative ? 0 - own : own) / 1e7)
}

export const anyPoint: fc.Arbitrary<Point> = fc.record({ lat: anyDegrees(90), lng: anyDegrees(180) })

export const anyBox: fc.Arbitrary<GeoBox> = fc.tuple(anyPoint, anyPoint).map(([a, b]) => ({
  south: Math.min(a.lat, b.lat),
  north: Math.max(a.lat, b.lat),
  west: a.lng,
  east: b.lng,
}))

function vectorOf({ lat, lng }: Point): number[] {
  if (Math.abs(lat) === 90) return [0, 0, Math.sign(lat)]
  const [north, east] = [lat, lng === -180 ? 180 : lng].map((degrees) => (degrees * Math.PI) / 180)
  return [Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north)]
}

/** By the angle between two vectors. */
export function metresBetween(from: Point, to: Point): number {
  const [a, b] = [vectorOf(from), vectorOf(to)]
  const length = (sign: number) => Math.hypot(...a.map((own, i) => own + sign * b[i]))
  return 2 * EARTH_RADIUS * Math.atan2(length(-1), length(1))
}

export function isInBox({ lat, lng }: Point, { south, west, north, east }: GeoBox): boolean {
  const isBetween = (own: number) => (west <= east ? own >= west && own <= east : own >= west || own <= east)
  const spellings = Math.abs(lng) === 180 ? [180, -180] : [lng]
  return lat >= south && lat <= north && (Math.abs(lat) === 90 || spellings.some(isBetween))
}
