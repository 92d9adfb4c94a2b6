import { memoized } from '../util/once'
import { holdsText } from './column-kind'
import { transformedFrom, transformedTo, type ColumnMetadata, type RelationMetadata } from './metadata'

export function isToMany(relation: RelationMetadata): boolean {
  return relation.isManyToMany || relation.isOneToMany
}

/** Whether a column's type says that it holds a list or JSON. */
export function isDeclaredComposite(column: ColumnMetadata): boolean {
  return column.isArray || /array|json|^set$/.test(String(column.type))
}

/** Whether its values may be lists or JSON, whatever its type says. */
export function isComposite(column: ColumnMetadata): boolean {
  return isDeclaredComposite(column) || isPacked(column) || (holdsText(column) && isArrayProperty(column))
}

/** Whether its values may be objects, into which a path can lead. */
export function holdsJson(column: ColumnMetadata): boolean {
  return /json/.test(String(column.type)) || isPacked(column)
}

/** Whether it is a text column whose transformer packs a list into one text, and unpacks it again. */
export const isPacked = memoized((column: ColumnMetadata): boolean => {
  if (!column.transformer || !holdsText(column)) return false
  try {
    const packed = transformedTo(column, ['1', '2'])
    return typeof packed === 'string' && Array.isArray(transformedFrom(column, packed))
  } catch {
    // It takes no lists.
    return false
  }
})

function isArrayProperty({ target, propertyName }: ColumnMetadata): boolean {
  if (typeof target !== 'function') return false
  const reflection = Reflect as { getMetadata?(key: string, owner: unknown, property: string): unknown }
  return reflection.getMetadata?.('design:type', target.prototype, propertyName) === Array
}
