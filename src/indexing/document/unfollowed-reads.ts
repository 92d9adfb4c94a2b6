import type { ObjectLiteral } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { readEachValue } from '../../definition/property-path'
import type { TableUse } from '../../definition/table-use'
import { loadedPropertyOf, type RelationMetadata } from '../../typeorm/metadata'
import { memoized } from '../../util/once'
import { SearchError } from '../../util/search-error'

/** A property that the index neither loads nor follows. Read all the same, it would give a wrong document. */
interface Unfollowed {
  /** The way from the indexed entity to the rows that have it. */
  toRows: readonly string[]
  /** Its path within such a row. */
  properties: readonly string[]
  /** Whether a copy of the row, as `find()` loads that, would have it. */
  isEnumerable: boolean
  message: string
}

const unfollowedIn = memoized((index: IndexDefinition) => unfollowedUnder(index, index.use))

/** Runs `build`, and fails it if a getter or `when` reads what is not followed, even one that catches the error. */
export function refusingUnfollowedReads<Result>(
  index: IndexDefinition,
  entity: ObjectLiteral,
  build: () => Result,
): Result {
  let refusal: SearchError | undefined
  for (const unfollowed of unfollowedIn(index)) {
    const refuse = (): never => {
      throw (refusal = new SearchError('INVALID_DEFINITION', unfollowed.message))
    }
    const rows = readEachValue(entity, { properties: unfollowed.toRows, relations: [] }).flat()
    for (const row of rows) guard(row as ObjectLiteral, unfollowed, refuse)
  }
  const result = build()
  if (refusal) throw refusal
  return result
}

function guard(row: ObjectLiteral, { properties, isEnumerable }: Unfollowed, refuse: () => never): void {
  let [owner, position] = [row, 0]
  // An embedded of which nothing was loaded does not exist, and is guarded as a whole.
  for (; position < properties.length - 1; position++) {
    const embedded: unknown = Object.getOwnPropertyDescriptor(owner, properties[position])?.value
    if (embedded === null) return
    if (embedded === undefined) break
    owner = embedded
  }
  const property = properties[position]
  Reflect.defineProperty(owner, property, {
    configurable: true,
    enumerable: isEnumerable,
    get: refuse,
    set: (value: unknown) => Reflect.defineProperty(owner, property, { value, writable: true }),
  })
}

/** `via` are the relations that lead to `use`, and `isReachable` says that users' code runs on a row along them. */
function unfollowedUnder(
  index: IndexDefinition,
  use: TableUse,
  via: readonly RelationMetadata[] = [],
  isReachable = false,
): Unfollowed[] {
  isReachable ||= use.readsEverything
  const below = [...use.joins].flatMap(([relation, joined]) =>
    unfollowedUnder(index, joined, [...via, relation], isReachable),
  )
  if (!isReachable) return below
  const toRows = via.flatMap(loadedPathOf)
  const own = unfollowedOf(use).map(({ path, isEnumerable, cure }): Unfollowed => {
    const whole = [...via.map(({ propertyPath }) => propertyPath), path].join('.')
    const standalone = `Make ${index.metadata.name}.${via[0]?.propertyPath} eager, or name what is read of it in its "paths"`
    return {
      toRows,
      properties: path.split('.'),
      isEnumerable: isEnumerable && !use.readsEverything,
      message:
        `A getter or when() of ${index.metadata.name} reads ${whole}, whose changes the index does not follow. ` +
        `${use.readsEverything ? cure : standalone}.`,
    }
  })
  return [...own, ...below]
}

function unfollowedOf(use: TableUse): { path: string; isEnumerable: boolean; cure: string }[] {
  const { columns, relations, relationIds, primaryColumns, deleteDateColumn, discriminatorColumn } =
    use.metadata
  const loaded = [...use.readColumns(), ...primaryColumns, deleteDateColumn, discriminatorColumn]
  // A join column shares its relation's name, unless the entity declares it as a column too.
  const loadedPaths = new Set(
    loaded.flatMap((column) => (column && !column.isVirtual ? column.propertyPath : [])),
  )
  const isJoined = (relation: RelationMetadata): boolean => use.joins.has(relation)
  const joinCure = ({ entityMetadata, propertyPath }: RelationMetadata): string =>
    `Make ${entityMetadata.name}.${propertyPath} eager, or name what is read of it in the "paths" of a search field or a standalone field`
  return [
    ...columns
      .filter(({ isVirtual }) => !isVirtual)
      .map(({ propertyPath: path, isSelect }) => ({
        path,
        isEnumerable: isSelect,
        cure: 'It has "select: false". Take that away, or make it a search field or a standalone field',
      })),
    ...relations
      .filter((relation) => !isJoined(relation))
      .map((relation) => ({
        path: relation.propertyPath,
        isEnumerable: relation.isEager,
        cure: joinCure(relation),
      })),
    ...relationIds
      .filter(({ relation }) => !isJoined(relation) && !(relation.isWithJoinColumn && use.readsEverything))
      .map(({ propertyName: path, relation }) => ({ path, isEnumerable: true, cure: joinCure(relation) })),
  ].filter(
    ({ path }) => !loadedPaths.has(path) && ![...use.joins.keys()].some((one) => one.propertyPath === path),
  )
}

function loadedPathOf(relation: RelationMetadata): string[] {
  return [...relation.propertyPath.split('.').slice(0, -1), loadedPropertyOf(relation)]
}
