import type { EntityMetadata } from 'typeorm'
import type { VectorFieldOptions } from '../decorators/declarations'
import { isToMany } from '../typeorm/column-shape'
import { describe } from '../util/arguments'
import { SearchError } from '../util/search-error'
import { readPath, resolvePath, type PropertyPath } from './property-path'
import type { TableUse } from './table-use'
import { readComponents } from './vector-components'

/** A vector field of one index: how its embedding is read from an entity. */
export class VectorFieldDefinition {
  readonly dimensions: number
  readonly path: PropertyPath
  private readonly metadata: EntityMetadata

  constructor(
    readonly name: string,
    options: VectorFieldOptions,
    use: TableUse,
  ) {
    this.dimensions = options.dimensions
    this.metadata = use.metadata
    const paths = resolvePath(use, name)
    if (paths.length !== 1) this.refuse('spans several columns. Mark the one that holds the vector')
    this.path = paths[0]
    if (this.path.relations.some(isToMany))
      this.refuse('lies behind a to-many relation, and takes one vector. Make the related entity searchable')
  }

  /** Null if the entity has no vector. */
  read(entity: object): Float64Array | null {
    const value = readPath(entity, this.path) ?? null
    if (value === null) return null
    return readComponents(value, this.dimensions, (complaint) =>
      this.refuse(`of the row ${describe(this.metadata.getEntityIdMap(entity))} ${complaint}`),
    )
  }

  private refuse(complaint: string): never {
    throw new SearchError(
      'INVALID_DEFINITION',
      `The vector field ${this.metadata.name}.${this.name} ${complaint}.`,
    )
  }
}
