import { describe, isPlainObject } from '../util/arguments'
import { isNumeric } from './sortable-text'

/** Throws a SearchError whose message goes on with `complaint`. */
export type Refuse = (complaint: string) => never

const MOST_DEGREES = { latitude: 90, longitude: 180 }

/**
 * The point that `{ lat, lng }` or a GeoJSON Point stands for. Null for an empty value, or one with an empty coordinate.
 * An object with other properties, such as `{ lat, lon }`, is refused, or its row would quietly be found nowhere.
 */
export function readPoint(value: unknown, refuse: Refuse): { lat: number; lng: number } | null {
  if (isEmpty(value)) return null
  const given = coordinatesOf(value) ?? refuse(`is ${describe(value)}. Use { lat, lng } or a GeoJSON Point`)
  const lat = isEmpty(given.lat) ? null : readDegrees('latitude', given.lat, refuse)
  const lng = isEmpty(given.lng) ? null : readDegrees('longitude', given.lng, refuse)
  return lat === null || lng === null ? null : { lat, lng }
}

/** Takes a number as text too, as drivers give that of a decimal column. */
export function readDegrees(axis: keyof typeof MOST_DEGREES, given: unknown, refuse: Refuse): number {
  const degrees = typeof given === 'string' && isNumeric(given) ? Number(given) : given
  const most = MOST_DEGREES[axis]
  if (typeof degrees === 'number' && Math.abs(degrees) <= most) return degrees
  return refuse(`has the ${axis} ${describe(given)}. Use a number from -${most} to ${most}`)
}

function coordinatesOf(value: unknown): { lat?: unknown; lng?: unknown } | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined
  if ('lat' in value && 'lng' in value) return value
  if (!('coordinates' in value))
    return isPlainObject(value) && Object.keys(value).length === 0 ? {} : undefined
  const { type, coordinates } = value as { type?: unknown; coordinates: unknown }
  if (isEmpty(coordinates)) return {}
  if (type !== 'Point' || !Array.isArray(coordinates) || coordinates.length === 1) return undefined
  // GeoJSON has the longitude first.
  return { lng: coordinates[0], lat: coordinates[1] }
}

function isEmpty(value: unknown): boolean {
  return value === null || value === undefined
}
