import { append } from '../../util/collections'
import { withoutFiltersOn } from '../filter/filters'
import type { Matches } from '../match/matches'
import type { Query } from '../query'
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
  { members }: Matches,
  ordinals: Int32Array,
  groups: Int32Array | undefined,
  bucketsOf: (ordinal: number) => readonly number[],
): Map<number, number> {
  const byOrdinal: number[] = []
  for (let i = 0; i < members.length; i++) {
    const ordinal = ordinals[members[i]]
    while (byOrdinal.length <= ordinal) byOrdinal.push(0)
    byOrdinal[ordinal]++
  }
  const buckets = byOrdinal.map((count, ordinal) => (count > 0 ? bucketsOf(ordinal) : []))
  const counts = new Map<number, number>()
  if (!groups) {
    buckets.forEach((own, ordinal) => {
      for (const bucket of own) counts.set(bucket, (counts.get(bucket) ?? 0) + byOrdinal[ordinal])
    })
    return counts
  }
  const inBuckets = new Map<number, number[]>()
  for (const member of members)
    for (const bucket of buckets[ordinals[member]]) append(inBuckets, bucket, member)
  inBuckets.forEach((own, bucket) => counts.set(bucket, countGroups(groups, own)))
  return counts
}
