import { In, IsNull, type EntityMetadata, type ObjectLiteral } from 'typeorm'
import { copyCondition } from '../../indexing/entity-filter'
import { describe, isPlainObject } from '../../util/arguments'
import { unique } from '../../util/collections'
import { SearchError } from '../../util/search-error'

/** The filter as the `where` of `find()`. */
export function findCondition(
  metadata: EntityMetadata,
  { field, condition }: { field: string; condition: unknown },
): ObjectLiteral {
  const segments = String(field).split('.')
  const nest = (path: readonly string[], value: unknown): ObjectLiteral =>
    path.reduceRight((inner, name) => ({ [name]: inner }), value) as ObjectLiteral
  for (let length = 1; length <= segments.length; length++) {
    const relation = metadata.findRelationWithPropertyPath(segments.slice(0, length).join('.'))
    if (!relation) continue
    const related = relation.inverseEntityMetadata
    const rest = segments.slice(length).join('.')
    return nest(
      segments.slice(0, length),
      rest ? findCondition(related, { field: rest, condition }) : relatedCondition(related, condition),
    )
  }
  const column = metadata.findColumnWithPropertyPathStrict(field)
  if (!column) throw unknownField(metadata, field)
  const holdsLists = column.isArray || /array|json|^set$/.test(String(column.type))
  const value = Array.isArray(condition) && !holdsLists ? In(condition) : condition
  return nest(segments, copyCondition(value ?? IsNull()))
}

function relatedCondition(related: EntityMetadata, condition: unknown): unknown {
  if (condition === null) return IsNull()
  const isRow = (item: unknown): boolean =>
    typeof item === 'object' && !(item instanceof Date || ArrayBuffer.isView(item))
  if (Array.isArray(condition) && condition.some(isRow))
    return condition.map((item: unknown) => relatedCondition(related, item ?? []))
  const isEntity = typeof related.target === 'function' && condition instanceof related.target
  const properties: unknown = isEntity ? related.getEntityIdMap(condition) : condition
  if (!isPlainObject(properties))
    return findCondition(related, {
      field: related.primaryColumns[0].propertyPath,
      condition: properties ?? [],
    })
  const conditions = Object.entries(properties).map(([field, inner]) =>
    related.findEmbeddedWithPropertyPath(field)
      ? { [field]: copyCondition(inner) }
      : findCondition(related, { field, condition: inner }),
  )
  return Object.assign({}, ...conditions)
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
