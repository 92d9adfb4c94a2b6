import type { IndexDefinition } from '../../definition/index-definition'
import { holdsDeleted, partitionOf } from '../../definition/partition'
import type { StandaloneFieldDefinition } from '../../definition/standalone-field'
import type { PartitionChoice } from '../../engine/reader/segment-view'
import { isRelated, type Filter } from '../../indexing/filter/filter'
import { assertAtMost } from '../../indexing/filter/limits'
import { unique } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import { isBranch, leavesOf, partsOf } from '../../util/tree'
import type { SearchRequest } from '../request'
import { decidingField } from './stored-test'

export type Scope = (string | null)[]

/** Each is a partition to read, and the lists of several scope fields multiply. */
const MAX_SCOPES = 100_000

/** The scopes that `filter` names, and the parts of it that are left to test. No scopes means all of them. */
export function splitScopes(
  index: IndexDefinition,
  filter: Filter,
  acrossScopes: boolean,
): { scopes: Scope[] | undefined; rest: readonly Filter[] } {
  const parts = partsOf('all', filter)
  let [scopes, rest]: [Scope[], readonly Filter[]] = [[[]], parts]
  for (const field of index.scope) {
    const values = valuesNamed(index, field, filter)
    if (!values && acrossScopes) return { scopes: undefined, rest: parts }
    if (!values) {
      throw new SearchError(
        'SCOPE_REQUIRED',
        `The index "${index.name}" is scoped by ${field.name}. Add .where('${field.name}', value), ` +
          'or call .acrossScopes() to search all scopes.',
      )
    }
    assertAtMost(scopes.length * values.length, MAX_SCOPES, 'scopes', 'Name fewer, or call acrossScopes()')
    scopes = scopes.flatMap((scope) => values.map((value) => [...scope, value]))
    rest = rest.filter((part) => !leavesOf(part).every((leaf) => valuesNamed(index, field, leaf)))
  }
  return { scopes, rest }
}

/** The stored values of `field` outside which no row passes. Undefined if `filter` does not list them. */
function valuesNamed(
  index: IndexDefinition,
  field: StandaloneFieldDefinition,
  filter: Filter,
): Scope | undefined {
  if (!isBranch(filter)) {
    if (isRelated(filter) || filter.isNegated || decidingField(index, filter) !== field) return undefined
    const { comparison } = filter
    if (comparison.kind === 'null') return [null]
    return comparison.kind === 'oneOf'
      ? unique(comparison.values.flatMap((value) => field.readingsOf(value)))
      : undefined
  }
  const named = filter.parts
    .map((part) => valuesNamed(index, field, part))
    .filter((values) => values !== undefined)
  if (filter.needs === 'any') return named.length === filter.parts.length ? unique(named.flat()) : undefined
  const sets = named.map((values) => new Set(values))
  return named.at(0)?.filter((value) => sets.every((values) => values.has(value)))
}

/** The partitions that a search reads. */
export function partitionsOf(
  scopes: readonly Scope[] | undefined,
  deleted: SearchRequest['deleted'],
): PartitionChoice {
  const states = deleted === 'with' ? [false, true] : [deleted === 'only']
  if (scopes) return scopes.flatMap((scope) => states.map((isDeleted) => partitionOf(scope, isDeleted)))
  return (partition) => states.includes(holdsDeleted(partition))
}
