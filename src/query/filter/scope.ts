import type { IndexDefinition } from '../../definition/index-definition'
import type { IndexReader } from '../../storage/index-store'
import { bucketOf, holdsDeleted } from '../../storage/partition'
import { everyBucketOf } from '../../storage/vocabulary/index-sizes'
import { SearchError } from '../../util/search-error'
import type { Filter, SearchRequest } from '../request'
import { isChoice } from './flatten'
import { acceptedValues } from './standalone-condition'

export type Scope = (string | null)[]

/** The scopes that the filters name, and the filters that are left. No scopes means all of them. */
export function splitScopes(
  index: IndexDefinition,
  filters: readonly Filter[],
  acrossScopes: boolean,
): { scopes: Scope[] | undefined; rest: readonly Filter[] } {
  let scopes: Scope[] = [[]]
  const used = new Set<Filter>()
  for (const field of index.scope) {
    let values: Scope | undefined
    for (const filter of filters) {
      const accepted =
        !isChoice(filter) &&
        !filter.needsTable &&
        filter.field === field.name &&
        acceptedValues(field, filter.condition)
      if (!accepted) continue
      const earlier = new Set(values ?? accepted)
      values = accepted.filter((value) => earlier.has(value))
      used.add(filter)
    }
    if (!values && acrossScopes) return { scopes: undefined, rest: filters }
    if (!values) {
      throw new SearchError(
        'SCOPE_REQUIRED',
        `The index "${index.name}" is scoped by ${field.name}. Add .where('${field.name}', value), ` +
          'or call .acrossScopes() to search all scopes.',
      )
    }
    const named = values
    scopes = scopes.flatMap((scope) => named.map((value) => [...scope, value]))
  }
  return { scopes, rest: filters.filter((filter) => !used.has(filter)) }
}

/** The buckets that a search reads. */
export async function bucketsOf(
  store: IndexReader,
  index: IndexDefinition,
  scopes: readonly Scope[] | undefined,
  deleted: SearchRequest['deleted'],
): Promise<string[]> {
  const states = deleted === 'with' ? [false, true] : [deleted === 'only']
  if (scopes) return scopes.flatMap((scope) => states.map((isDeleted) => bucketOf(scope, isDeleted)))
  return (await everyBucketOf(store, index.id)).filter((bucket) => states.includes(holdsDeleted(bucket)))
}
