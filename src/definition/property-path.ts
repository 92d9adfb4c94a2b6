import type { EntityMetadata } from 'typeorm'
import {
  hasLoadHooks,
  loadedPropertyOf,
  type ColumnMetadata,
  type RelationMetadata,
} from '../typeorm/metadata'
import { SearchError } from '../util/search-error'
import type { TableUse } from './table-use'

/** The way from an entity to some of its values. */
export interface PropertyPath {
  properties: readonly string[]
  /** The column whose whole value the path ends at, if there is one. */
  column?: ColumnMetadata
  /** The column that holds the values, perhaps deep in its JSON. Undefined for a getter. */
  source?: ColumnMetadata
  /** The relations that the path passes through. */
  relations: readonly RelationMetadata[]
}

/** Follows `path` through relations, embeddeds, JSON and getters, and notes in `use` what must be loaded. */
export function resolvePath(use: TableUse, path: string): PropertyPath[] {
  const { metadata } = use
  const segments = path.split('.')
  for (let length = 1; length <= segments.length; length++) {
    const head = segments.slice(0, length).join('.')
    const rest = segments.slice(length)
    const relation = metadata.findRelationWithPropertyPath(head)
    if (relation) {
      if (rest.length === 0) {
        throw new SearchError(
          'INVALID_DEFINITION',
          `${metadata.name}.${head} is a relation. Say which of its properties to index: { paths: ['name'] }.`,
        )
      }
      const start = [...segments.slice(0, length - 1), loadedPropertyOf(relation)]
      return resolvePath(use.join(relation), rest.join('.')).map((tail) => ({
        ...tail,
        properties: [...start, ...tail.properties],
        relations: [relation, ...tail.relations],
      }))
    }
    const column = metadata.findColumnWithPropertyPathStrict(head)
    if (column) {
      use.columns.add(column)
      return [
        {
          properties: segments,
          column: rest.length === 0 ? column : undefined,
          source: column,
          relations: [],
        },
      ]
    }
    const embedded = metadata.findEmbeddedWithPropertyPath(head)
    if (!embedded) break
    if (rest.length === 0) {
      const columns = embedded.columnsFromTree.filter((inner) => !inner.isVirtual)
      return columns.flatMap((inner) => resolvePath(use, inner.propertyPath))
    }
  }
  assertComputed(metadata, segments)
  use.readsEverything = true
  return [{ properties: segments, relations: [] }]
}

function assertComputed(metadata: EntityMetadata, segments: readonly string[]): void {
  const embedded = metadata.allEmbeddeds.findLast(({ propertyPath }) =>
    segments.join('.').startsWith(`${propertyPath}.`),
  )
  const property = segments[embedded?.propertyPath.split('.').length ?? 0]
  const owners = embedded
    ? [embedded.type]
    : [metadata, ...metadata.childEntityMetadatas].map((m) => m.target)
  const isGetter = owners.some((owner) => typeof owner === 'function' && property in owner.prototype)
  if (isGetter || hasLoadHooks(metadata)) return
  throw new SearchError(
    'INVALID_DEFINITION',
    `${metadata.name} has no column, relation, embedded or getter "${segments.join('.')}" to index. ` +
      'Check the name, or add @Column() to the property.',
  )
}

/** The value at the end of `path`. Where the way leads through arrays, an array of all such values. */
export function readPath(entity: unknown, { properties }: PropertyPath): unknown {
  return properties.reduce(propertyOf, entity)
}

function propertyOf(value: unknown, property: string): unknown {
  return Array.isArray(value)
    ? value.flatMap((item) => propertyOf(item, property) ?? [])
    : (value as Record<string, unknown> | null | undefined)?.[property]
}

/** The same values one by one, without the empty ones. One that is an array itself stays whole. */
export function readEachValue(entity: unknown, { properties }: PropertyPath): unknown[] {
  const step = (owners: unknown[], property: string): unknown[] =>
    owners.flat(Infinity).map((owner) => (owner as Record<string, unknown> | null | undefined)?.[property])
  return properties.reduce(step, [entity]).filter((value) => value !== null && value !== undefined)
}
