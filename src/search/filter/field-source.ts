import type { EntityMetadata } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import type { StandaloneFieldDefinition } from '../../definition/standalone-field'
import { unknownField } from '../../indexing/filter/field-path'
import type { Connections } from '../../indexing/sync/connections'
import type { ColumnMetadata } from '../../typeorm/metadata'
import { describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'

/** The entity and the index that a request's field names refer to. */
export interface Target {
  readonly connections: Connections
  readonly metadata: EntityMetadata
  readonly index: IndexDefinition
}

/** Where a field's values are, to sort or count by. */
export type FieldSource =
  | { standalone: StandaloneFieldDefinition; column?: undefined }
  | { standalone?: undefined; column: ColumnMetadata }

export function sourceOf({ connections, index, metadata }: Target, name: string): FieldSource {
  const standalone = index.standalone.find((field) => field.name === name)
  if (standalone) return { standalone }
  const column = metadata.findColumnWithPropertyPath(name)
  if (!column || column.isVirtualProperty) throw unknownField(metadata, name)
  assertSharesDatabase(connections, `The column "${name}"`)
  return { column }
}

/** The field of that name for a `method` that reads only values in the index. */
export function standaloneField(target: Target, name: string, method: string): StandaloneFieldDefinition {
  assertNotGeo(target, name, method)
  const { index, metadata } = target
  const standalone = index.standalone.find((field) => field.name === name)
  if (standalone) return standalone
  const known = index.standalone.map((field) => field.name).join(', ')
  throw new SearchError(
    'UNKNOWN_FIELD',
    `${method} needs a standalone field, and ${metadata.name} has none named ${describe(name)}. ` +
      `Mark it with @StandaloneField()${known && `, or use one of: ${known}`}.`,
  )
}

export function sharesDatabase({ store, data }: Connections): boolean {
  return store.connection.dataSource === data.dataSource
}

export function assertSharesDatabase(connections: Connections, what: string): void {
  if (sharesDatabase(connections)) return
  throw new SearchError(
    'UNSUPPORTED_FEATURE',
    `${what} needs the entity's table, and the index is in another database. ` +
      'Mark the field with @StandaloneField() and filter it without Raw().',
  )
}

/** For a `method` that compares or counts values, which means nothing for points. */
export function assertNotGeo({ index, metadata }: Target, name: string, method: string): void {
  if (!index.geo.some((field) => field.name === name)) return
  throw new SearchError(
    'INVALID_ARGUMENT',
    `${method} cannot use ${metadata.name}.${name}, which holds points. To filter, sort or boost by them, use near() or inBox().`,
  )
}
