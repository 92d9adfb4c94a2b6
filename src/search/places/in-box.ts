import { readDegrees } from '../../definition/coordinates'
import { Box } from '../../engine/geo/areas'
import { areaFilter, type AreaFilter } from '../../engine/query/match/filter'
import { describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import type { Target } from '../filter/field-source'
import type { RequestedBox } from '../request'
import { geoField } from './geo-fields'

const METHOD = 'inBox()'

export function boxFilterOf(target: Target, { field: name, box }: RequestedBox): AreaFilter {
  const field = geoField(target, name, METHOD)
  if (typeof box !== 'object' || box === null)
    refuse(`takes a box as { south, west, north, east }, but got ${describe(box)}`)
  const edge = (axis: 'latitude' | 'longitude', side: keyof typeof box): number =>
    readDegrees(axis, box[side], (complaint) => refuse(`got a box whose ${side} ${complaint}`))
  const southWest = { lat: edge('latitude', 'south'), lng: edge('longitude', 'west') }
  const northEast = { lat: edge('latitude', 'north'), lng: edge('longitude', 'east') }
  if (southWest.lat > northEast.lat)
    refuse(`got a box whose south, ${southWest.lat}, lies north of its north, ${northEast.lat}. Swap them`)
  return areaFilter(field.storedName, new Box(southWest, northEast))
}

function refuse(complaint: string): never {
  throw new SearchError('INVALID_ARGUMENT', `${METHOD} ${complaint}.`)
}
