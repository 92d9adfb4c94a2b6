import type { EntityMetadata } from 'typeorm'
import type { StandaloneFieldOptions } from '../decorators/declarations'
import { isToMany } from '../typeorm/column-shape'
import { describe } from '../util/arguments'
import { SearchError } from '../util/search-error'
import { readPoint } from './coordinates'
import { readPath, resolvePath, type PropertyPath } from './property-path'
import { TableUse } from './table-use'

/** A standalone field with `geo: true`: how its point is read from an entity. */
export class GeoFieldDefinition {
  /** Its name among a segment's values. It is no property's, so a plain value of another definition is never read as a point. */
  readonly storedName: string
  /** The ways to the parts of the point. */
  readonly paths: readonly PropertyPath[]
  private readonly metadata: EntityMetadata
  private readonly toPoint: PropertyPath

  constructor(
    readonly name: string,
    options: StandaloneFieldOptions,
    use: TableUse,
  ) {
    this.storedName = `$point ${name}`
    this.metadata = use.metadata
    // Of an embedded, such as an address, the index follows only the columns of the point.
    const inside = resolvePath(new TableUse(use.metadata), name).map(
      ({ properties }) => properties[name.split('.').length],
    )
    const parts = inside.includes('coordinates') ? ['type', 'coordinates'] : ['lat', 'lng']
    this.paths = parts.flatMap((part) => resolvePath(use, `${name}.${part}`))
    const [{ properties, relations }] = this.paths
    this.toPoint = { properties: properties.slice(0, name.split('.').length), relations }
    if (options.scope) this.refuse('cannot be a scope. Take "scope" away, or put it on another field')
    if (relations.some(isToMany))
      this.refuse('lies behind a to-many relation, and takes one point. Make the related entity searchable')
  }

  /** Null if the entity has no point. */
  read(entity: object): { lat: number; lng: number } | null {
    return readPoint(readPath(entity, this.toPoint), (complaint) =>
      this.refuse(`of the row ${describe(this.metadata.getEntityIdMap(entity))} ${complaint}`),
    )
  }

  private refuse(complaint: string): never {
    throw new SearchError(
      'INVALID_DEFINITION',
      `The geo field ${this.metadata.name}.${this.name} ${complaint}.`,
    )
  }
}
