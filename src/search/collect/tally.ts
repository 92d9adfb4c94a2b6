import { append } from '../../util/collections'
import { withoutFiltersOn } from '../filter/filters'
import type { Query } from '../search'
import { countGroups } from './distinct'

/** The query whose matches a facet of `field` counts. */
export function countedFor(query: Query, field: string, multiSelect: boolean): Query {
  const filters = multiSelect ? withoutFiltersOn(query, field) : query.filters
  return filters === query.filters ? query : { ...query, filters }
}

/**
 * How many matches fall into each bucket, or with `groups` how many groups have such a match.
 * `bucketsOf` names the buckets of one of the values that `ordinals` point to, each once.
 */
export function tally(
  { values, ordinals }: { values: readonly unknown[]; ordinals: Int32Array },
  groups: Int32Array | undefined,
  bucketsOf: (ordinal: number) => readonly number[],
): Map<number, number> {
  const byOrdinal = new Int32Array(values.length)
  for (let member = 0; member < ordinals.length; member++) byOrdinal[ordinals[member]]++
  const buckets = Array.from(byOrdinal, (count, ordinal) => (count > 0 ? bucketsOf(ordinal) : []))
  const counts = new Map<number, number>()
  if (!groups) {
    buckets.forEach((own, ordinal) => {
      for (const bucket of own) counts.set(bucket, (counts.get(bucket) ?? 0) + byOrdinal[ordinal])
    })
    return counts
  }
  const inBuckets = new Map<number, number[]>()
  groups.forEach((group, member) =>
    buckets[ordinals[member]].forEach((bucket) => append(inBuckets, bucket, group)),
  )
  inBuckets.forEach((own, bucket) => counts.set(bucket, countGroups(own)))
  return counts
}
