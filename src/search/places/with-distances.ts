import type { RankedMatch } from '../../engine/collect/top'
import { readDistances } from '../../engine/geo/distances'
import { memberOf } from '../../engine/reader/documents'
import type { OpenSearch } from '../search'

/** A match, with its distance in metres if the search has a `near()` and the document a point. */
export type Measured = RankedMatch & { distance?: number }

export async function withDistances(
  { searcher, distance }: OpenSearch,
  matches: readonly RankedMatch[],
): Promise<readonly Measured[]> {
  if (!distance) return matches
  const documents = Int32Array.from(matches, ({ document }) => document).sort()
  const distances = await readDistances(searcher, documents, distance)
  return matches.map((match) => {
    const metres = distances[memberOf(documents, match.document)]
    return metres === Infinity ? match : { distance: metres, ...match }
  })
}
