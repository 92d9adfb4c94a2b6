import type { EntityMetadata, ObjectLiteral } from 'typeorm'
import { assertOneOf, describe, isPlainObject } from '../../util/arguments'
import { unique } from '../../util/collections'
import { SearchError } from '../../util/search-error'

/** Several `relations` of `find()` as one, each name checked. */
export function mergeRelations(
  metadata: EntityMetadata,
  trees: readonly unknown[],
  prefix = '',
): ObjectLiteral {
  const objects = trees.map((tree) => {
    if (isPlainObject(tree)) return tree
    throw new SearchError(
      'INVALID_ARGUMENT',
      `relations() takes an object such as { author: true }, but got ${describe(tree)}.`,
    )
  })
  const names = unique(objects.flatMap((tree) => Object.keys(tree).filter((name) => tree[name])))
  const entries = names.map((name) => {
    const path = prefix + name
    const below = objects.map((tree) => tree[name]).filter((inner) => inner && inner !== true)
    if (metadata.findEmbeddedWithPropertyPath(path))
      return [name, mergeRelations(metadata, below, `${path}.`)]
    assertOneOf(
      `A relation of ${metadata.name}`,
      path,
      metadata.relations.map(({ propertyPath }) => propertyPath),
      'UNKNOWN_FIELD',
    )
    const related = metadata.findRelationWithPropertyPath(path)!.inverseEntityMetadata
    return [name, below.length > 0 ? mergeRelations(related, below) : true]
  })
  return Object.fromEntries(entries) as ObjectLiteral
}
