import { readPoint } from '../../definition/coordinates'
import type { GeoFieldDefinition } from '../../definition/geo-field'
import { Circle } from '../../engine/geo/areas'
import type { Distance } from '../../engine/geo/distances'
import { Origin } from '../../engine/geo/origin'
import { decodePoint, inDegrees } from '../../engine/geo/point'
import { areaFilter, type AreaFilter } from '../../engine/query/match/filter'
import { distanceFactor } from '../../engine/scoring/boost-factors'
import { assertKnownOptions, assertOneOf, describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import { checkWeight, type Boost } from '../boosts'
import type { Target } from '../filter/field-source'
import type { NearOptions, RequestedNear } from '../request'
import { geoField } from './geo-fields'

const METHOD = 'near()'

/** What one `near()` asks for. */
export interface Near extends Pick<RequestedNear, 'ordersBefore'> {
  distance: Distance
  filter: AreaFilter | undefined
  boost: Boost | undefined
  sorts: boolean
}

export function nearOf(target: Target, { field: name, point, options, ordersBefore }: RequestedNear): Near {
  const field = geoField(target, name, METHOD)
  const origin =
    readPoint(point, (complaint) => refuse(`got a point that ${complaint}`)) ??
    refuse(`got the point ${describe(point)}. Pass { lat, lng }, or leave the call out`)
  assertKnownOptions(METHOD, options, ['radius', 'sort', 'halfLife', 'weight'])
  const { radius, sort = false } = options
  assertOneOf('sort', sort, [true, false])
  if (radius !== undefined && !(typeof radius === 'number' && radius >= 0))
    refuse(`has the radius ${describe(radius)}. Use a number of metres, from 0`)
  const distance = { field: field.storedName, origin: new Origin(origin) }
  return {
    distance,
    filter:
      radius === undefined ? undefined : areaFilter(field.storedName, new Circle(distance.origin, radius)),
    boost: boostOf(field, distance, options),
    sorts: sort,
    ordersBefore,
  }
}

function boostOf(field: GeoFieldDefinition, distance: Distance, options: NearOptions): Boost | undefined {
  const { halfLife, weight = 1 } = options
  if (halfLife === undefined && options.weight === undefined) return undefined
  if (typeof halfLife !== 'number' || !(halfLife > 0 && halfLife < Infinity))
    refuse(`has the halfLife ${describe(halfLife)}. To boost by distance, give it a number of metres above 0`)
  checkWeight(METHOD, weight, true)
  return {
    field: {
      name: field.name,
      decode: (stored) => (stored === null ? [] : [inDegrees(decodePoint(stored))]),
    },
    ...distanceFactor(distance, (metres) => 1 + weight * 0.5 ** (metres / halfLife)),
  }
}

function refuse(complaint: string): never {
  throw new SearchError('INVALID_ARGUMENT', `${METHOD} ${complaint}.`)
}
