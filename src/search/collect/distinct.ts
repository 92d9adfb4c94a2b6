import type { Scored } from '../../engine/collect/scored-matches'
import type { RankedMatch } from '../../engine/collect/top'
import type { Documents } from '../../engine/reader/documents'
import { readValues } from '../../engine/reader/values'
import type { OpenSearch, Query } from '../search'

/** If the best matches have too few groups to fill a page, their number is multiplied by this for the next try. */
const GROWTH = 6

/** For each member, the number of its group. Each empty value is a group of its own. Undefined without `distinctBy`. */
export async function groupsOf(
  { searcher, distinctBy }: OpenSearch,
  documents: Documents,
): Promise<Int32Array | undefined> {
  if (!distinctBy) return undefined
  const [{ values, ordinals }] = await readValues(searcher, documents, [distinctBy.name])
  return ordinals.map((ordinal, member) => (values[ordinal] ? ordinal : values.length + member))
}

/** How many of `groups` differ. */
export function countGroups(groups: ArrayLike<number>): number {
  const sorted = Int32Array.from(groups).sort()
  let count = 0
  for (let i = 0; i < sorted.length; i++) if (sorted[i] !== sorted[i - 1]) count++
  return count
}

/** The best match of each of the best `count` groups. `top` ranks matches without regard to groups. */
export async function firstOfGroups(
  { query, matches: { documents } }: Scored<Query>,
  count: number,
  top: (count: number) => Promise<RankedMatch[]>,
): Promise<RankedMatch[]> {
  const groups = await groupsOf(query, documents)
  if (!groups) return top(count)
  for (let wanted = 2 * count + 20; ; wanted *= GROWTH) {
    const ranked = await top(wanted)
    const seen = new Set<number>()
    const firsts = ranked.filter(({ member }) => seen.size < seen.add(groups[member]).size)
    if (firsts.length >= count || ranked.length < wanted) return firsts.slice(0, count)
  }
}
