import type { StandaloneFieldDefinition } from '../../definition/standalone-field'
import { readValues } from '../../engine/reader/values'
import { describe } from '../../util/arguments'
import { unique } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import { standaloneField } from '../filter/field-source'
import { passingEntities } from '../filter/table-filter'
import { allMatchesOf } from '../meaning/neighbours'
import type { Query, Search } from '../search'
import { groupsOf } from './distinct'
import { assertMeasurable, quantitiesOf, type Quantity } from './quantities'
import { countedFor, tally } from './tally'

const METHOD = 'getRangeFacet()'

/** The matches with a value from `from` up to, but not including, `to`. An open end is null. */
export interface RangeBucket<Value = number> {
  from: Value | null
  to: Value | null
  count: number
}

/** The result of `getRangeFacet`. `min` and `max` are null where no match has a value. */
export interface RangeFacet<Value = number> {
  min: Value | null
  max: Value | null
  buckets: RangeBucket<Value>[]
}

/** `queries` are those of `searches` that can find anything. */
export async function collectRangeFacet(
  searches: readonly Search[],
  queries: readonly Query[],
  name: string,
  bounds: readonly unknown[],
  multiSelect: boolean,
): Promise<RangeFacet<unknown>> {
  for (const search of searches) limitsOf(standaloneField(search, name, METHOD), bounds)
  const buckets = [null, ...bounds].map((from, i) => ({ from, to: bounds[i] ?? null, count: 0 }))
  let [min, max]: (Quantity | undefined)[] = []
  for (const query of queries) {
    const field = standaloneField(query, name, METHOD)
    const limits = limitsOf(field, bounds)
    const counted = countedFor(query, name, multiSelect)
    const matches = await passingEntities(counted, await allMatchesOf(counted))
    const [{ values, ordinals }] = await readValues(query.searcher, matches.documents, [name])
    const bucketOf = (quantity: Quantity): number => {
      if (!min || quantity.number < min.number) min = quantity
      if (!max || quantity.number > max.number) max = quantity
      return limits.findLastIndex((limit) => limit <= quantity.number) + 1
    }
    const groups = await groupsOf(query, matches.documents)
    tally({ values, ordinals }, groups, (ordinal) =>
      unique(quantitiesOf(field, values[ordinal], METHOD).map(bucketOf)),
    ).forEach((count, bucket) => (buckets[bucket].count += count))
  }
  const shown = (end: Quantity | undefined): unknown => (!end ? null : end.isTime ? end.value : end.number)
  return { min: shown(min), max: shown(max), buckets }
}

/**
 * Converts the bounds as the field converts a filter's value, so that a bucket counts what a filter by its ends would
 * find.
 */
function limitsOf(field: StandaloneFieldDefinition, bounds: readonly unknown[]): number[] {
  assertMeasurable(field, METHOD)
  const holdsNumbers = ['integer', 'bigint', 'decimal'].includes(field.kind)
  const limitOf = (bound: unknown): number => {
    const quantity = quantitiesOf(field, field.encode(bound), METHOD).at(0)
    return quantity && !(quantity.isTime && holdsNumbers) ? quantity.number : NaN
  }
  const limits = Array.isArray(bounds) ? bounds.map(limitOf) : [NaN]
  if (limits.every((limit, i) => limit > (limits[i - 1] ?? -Infinity))) return limits
  throw new SearchError(
    'INVALID_ARGUMENT',
    `The bounds of ${METHOD} are ${describe(bounds)}. Pass an array of finite ${holdsNumbers ? 'numbers' : 'numbers or dates'}, each above the one before.`,
  )
}
