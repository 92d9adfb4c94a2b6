import type { EntityMetadata } from 'typeorm'
import type { StandaloneFieldOptions } from '../decorators/declarations'
import { isPacked, isToMany } from '../typeorm/column-shape'
import { transformedFrom, transformedTo, type ColumnMetadata } from '../typeorm/metadata'
import { describe } from '../util/arguments'
import { unique } from '../util/collections'
import { SearchError } from '../util/search-error'
import { readPath, resolvePath, type PropertyPath } from './property-path'
import { fromSortableText } from './sortable-text'
import type { TableUse } from './table-use'
import { ValueCodec } from './value-codec'

const LIST = 'l'
const EMPTY_LIST = 'l '

/** A standalone field of one index: how its values are read from an entity, and stored. */
export class StandaloneFieldDefinition extends ValueCodec {
  readonly isScope: boolean
  /** Its name, with the key's after that of a relation. */
  readonly fullName: string
  private readonly metadata: EntityMetadata
  private readonly path: PropertyPath
  /** The column whose transformer packs a list into one text. That text is what is stored. */
  private readonly packed: ColumnMetadata | undefined

  constructor(
    name: string,
    readonly position: number,
    options: StandaloneFieldOptions,
    use: TableUse,
  ) {
    // A relation stands for the key of what it points to.
    const relation = use.metadata.findRelationWithPropertyPath(name)
    const keys = relation?.inverseEntityMetadata.primaryColumns.map((key) => `${name}.${key.propertyPath}`)
    const paths = (keys ?? [name]).flatMap((path) => resolvePath(use, path))
    if (paths.length !== 1) {
      throw new SearchError(
        'INVALID_DEFINITION',
        `The standalone field ${use.metadata.name}.${name} spans several columns. Mark each of them instead, or name them in "paths".`,
      )
    }
    const [{ column, relations }] = paths
    const passesToMany = relations.some(isToMany)
    // A scope is one value, so a transformer's text stays whole there.
    const isUnpacked = !!column && !passesToMany && !options.scope && isPacked(column)
    super(name, column, passesToMany || isUnpacked)
    this.isScope = options.scope ?? false
    this.fullName = keys?.[0] ?? name
    this.metadata = use.metadata
    this.path = paths[0]
    this.packed = isUnpacked ? column : undefined
  }

  /** The entity's value as it is stored. A list is its items between spaces. */
  read(entity: object): string | null {
    const own = readPath(entity, this.path) ?? null
    const column = this.packed ?? this.transforming
    const value = (column && own !== null ? transformedTo(column, own) : own) ?? null
    if (value === null) return null
    const itemOf = (one: unknown): string => this.itemOf(one) ?? this.refuseRow(entity, one)
    if (!Array.isArray(value)) return itemOf(value)
    const items = unique(presentItems(value).map(itemOf))
    // An empty list passes `Not(x)` and a NULL does not. So unless the field is known to be a list, the two are
    // stored differently.
    if (items.length === 0) return this.mayBeList ? null : EMPTY_LIST
    return `${LIST} ${items.sort().join(' ')} `
  }

  /** The sortable text of each value behind a stored text. */
  itemsOf(stored: string | null): string[] {
    if (stored === null || stored === EMPTY_LIST) return []
    if (stored.startsWith(LIST)) return stored.slice(2, -1).split(' ')
    if (!this.packed) return [stored]
    const values = presentItems([transformedFrom(this.packed, fromSortableText(stored))])
    return values.map((value) => this.itemOf(value) ?? stored)
  }

  /** The values behind a stored text, as the entity has them. */
  decode(stored: string | null): unknown[] {
    if (stored === null) return [null]
    if (this.packed) return presentItems([transformedFrom(this.packed, fromSortableText(stored))])
    const values = this.itemsOf(stored).map((item) => this.valueOfItem(item))
    return this.transforming && !stored.startsWith(LIST)
      ? [transformedFrom(this.transforming, values[0])]
      : values
  }

  private refuseRow(entity: object, value: unknown): never {
    const { metadata, name } = this
    throw new SearchError(
      'INVALID_DEFINITION',
      `${metadata.name} ${describe(metadata.getEntityIdMap(entity))} holds ${describe(value)} in the standalone field "${name}", ` +
        `which takes ${this.expected}, or a list of those. Correct the value, or name an object's properties in "paths".`,
    )
  }
}

/** The values of a list and of the lists in it, without the empty ones. */
export function presentItems(list: readonly unknown[]): unknown[] {
  return list.flat(Infinity).filter((item) => item !== null && item !== undefined)
}
