import type { ObjectLiteral } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { readPath } from '../../definition/property-path'
import { loadedPropertyOf } from '../../typeorm/metadata'
import { warn } from '../../util/report'

/**
 * A standalone relation stands for its key, so updates of its other columns are not followed. A getter or `when`
 * may read them all the same. That is noticed here, and from then on this process follows them.
 */
export function observeRelations({ use, metadata }: IndexDefinition, entity: ObjectLiteral): void {
  for (const [relation, joined] of use.joins) {
    if (!joined.isOnlyForKey) continue
    const embeddeds = relation.propertyPath.split('.').slice(0, -1)
    const owner = readPath(entity, { properties: embeddeds, relations: [] }) as
      Record<string, object | null> | undefined
    const loaded = owner?.[loadedPropertyOf(relation)]
    if (!loaded) continue
    const followed = [...joined.columns].map(({ propertyPath }) => propertyPath.split('.')[0])
    const get = (row: object, property: string | symbol): unknown => {
      if (
        joined.isOnlyForKey &&
        typeof property === 'string' &&
        property in row &&
        !followed.includes(property)
      ) {
        joined.setOnlyForKey(false)
        warn(
          `A getter or when() of ${metadata.name} reads ${relation.propertyPath}.${property}. A process that has not ` +
            'indexed such a row yet will miss its updates. Make the relation eager, or name it in "paths".',
        )
      }
      const value: unknown = Reflect.get(row, property)
      return typeof value === 'function' && property !== 'constructor' ? value.bind(row) : value
    }
    const observed = (row: object): object => new Proxy(row, { get })
    owner[loadedPropertyOf(relation)] = Array.isArray(loaded) ? loaded.map(observed) : observed(loaded)
  }
}
