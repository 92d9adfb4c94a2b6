import type { GeoFieldDefinition } from '../../definition/geo-field'
import { isRelated, type Filter } from '../../indexing/filter/filter'
import { describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import { leavesOf } from '../../util/tree'
import { assertNotGeo, type Target } from '../filter/field-source'

/** The field of that name for a `method` that needs points. */
export function geoField({ index, metadata }: Target, name: string, method: string): GeoFieldDefinition {
  const field = index.geo.find((one) => one.name === name)
  if (field) return field
  const known = index.geo.map((one) => one.name).join(', ')
  throw new SearchError(
    'UNKNOWN_FIELD',
    `${method} needs a geo field, and ${metadata.name} has none named ${describe(name)}. ` +
      `Mark it with @StandaloneField({ geo: true })${known && `, or use one of: ${known}`}.`,
  )
}

/** `where()` goes to the column behind a geo field, as for any column. A getter has none. */
export function assertNoGeoGetterIn(target: Target, filter: Filter): void {
  for (const leaf of leavesOf(filter))
    if (!isRelated(leaf) && !leaf.path.column) assertNotGeo(target, leaf.path.field, 'where()')
}
