import { isDeepStrictEqual } from 'node:util'
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import type { PropertyPath } from '../../definition/property-path'
import type { SearchFieldDefinition } from '../../definition/search-field'
import { aliasJoinedBy, selectionOf } from '../../typeorm/select-builder'

/** When a highlight may show a text that the caller did not ask for by name. */
export type Disclosure = 'always' | 'if-matched' | 'never'

/** A highlight must not show a column or a relation that the caller's query does not select. */
export function disclosureOf(
  builder: SelectQueryBuilder<ObjectLiteral>,
  { relations, source }: PropertyPath,
): Disclosure {
  // A relation that the builder does not load is shown where the entity that has it comes whole.
  let [selection, depth] = [selectionOf(builder, builder.alias), 0]
  for (let alias: string | undefined = builder.alias; depth < relations.length; depth++) {
    alias = aliasJoinedBy(builder, alias, relations[depth])
    if (alias === undefined) break
    selection = selectionOf(builder, alias)
  }
  if (depth === relations.length && source && selection.columns.includes(source.propertyPath)) return 'always'
  if (!selection.isWhole) return 'never'
  return source?.isSelect === false ? 'if-matched' : 'always'
}

/**
 * Whether a getter shows text from a column that the caller did not get. `callers` is the entity as the caller gets
 * it, and `indexed` is the same with every indexed column.
 */
export function showsMoreThan(
  callers: ObjectLiteral,
  indexed: ObjectLiteral,
  field: SearchFieldDefinition,
  path: PropertyPath,
): boolean {
  try {
    return !path.source && !isDeepStrictEqual(field.sources(callers, [path]), field.sources(indexed, [path]))
  } catch {
    // The getter throws without the missing columns, so it needs them.
    return true
  }
}
