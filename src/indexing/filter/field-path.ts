import type { EntityMetadata } from 'typeorm'
import { holdsJson, isToMany } from '../../typeorm/column-shape'
import type { ColumnMetadata, RelationMetadata } from '../../typeorm/metadata'
import { describe } from '../../util/arguments'
import { unique } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import { assertAtMost, FIXED_LIMITS } from './limits'

/** Where a filter's field name leads. */
export interface FieldPath {
  /** The searched entity. */
  metadata: EntityMetadata
  field: string
  /** The name, with the key's after that of a relation. */
  fullName: string
  relations: readonly RelationMetadata[]
  /** What the name ends at. A getter is `unknown`. */
  end: 'relation' | 'embedded' | 'column' | 'unknown'
  /** The column that holds the values. For a relation, that of its key. */
  column?: ColumnMetadata
  /** The way on into the column's JSON. */
  inside: readonly string[]
}

export function pathOf(metadata: EntityMetadata, field: string): FieldPath {
  assertAtMost(field.length, FIXED_LIMITS.nameLength, 'characters in the name of a field')
  const segments = field.split('.')
  assertAtMost(segments.length, FIXED_LIMITS.depth, 'levels')
  const relations: RelationMetadata[] = []
  const path = { metadata, field, fullName: field, relations, inside: [] }
  let [owner, start] = [metadata, 0]
  for (let end = 1; end <= segments.length; end++) {
    const name = segments.slice(start, end).join('.')
    const relation = owner.findRelationWithPropertyPath(name)
    const column = owner.findColumnWithPropertyPathStrict(name)
    if (relation) {
      assertAtMost(relations.push(relation), FIXED_LIMITS.relations, 'relations on the way to one field')
      ;[owner, start] = [relation.inverseEntityMetadata, end]
    } else if (column) {
      const inside = segments.slice(end)
      if (inside.length === 0 || holdsJson(column)) return { ...path, end: 'column', column, inside }
      break
    } else if (!owner.findEmbeddedWithPropertyPath(name)) break
    else if (end === segments.length) return { ...path, end: 'embedded' }
  }
  const [column] = owner.primaryColumns
  if (start < segments.length || !column) return { ...path, end: 'unknown' }
  return { ...path, fullName: `${field}.${column.propertyPath}`, end: 'relation', column }
}

/** How many of `relations` it takes to get past every to-many one. */
export function depthOfLists(relations: readonly RelationMetadata[]): number {
  return relations.findLastIndex(isToMany) + 1
}

export function unknownField(metadata: EntityMetadata, field: unknown): SearchError {
  const known = unique(
    metadata.columns.filter(({ isVirtual }) => !isVirtual).map(({ propertyPath }) => propertyPath),
  )
  return new SearchError(
    'UNKNOWN_FIELD',
    `${metadata.name} has no column or standalone field ${describe(field)}. Use one of: ${known.join(', ')}.`,
  )
}

/** The column behind a path, for a condition that the index cannot decide. */
export function columnOf({ metadata, field, relations, column }: FieldPath): ColumnMetadata {
  if (column) return column
  const segments = relations.flatMap(({ propertyPath }) => propertyPath.split('.')).length
  throw unknownField(
    relations.at(-1)?.inverseEntityMetadata ?? metadata,
    field.split('.').slice(segments).join('.'),
  )
}
