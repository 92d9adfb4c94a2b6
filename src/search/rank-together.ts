import { SearchError } from '../util/search-error'
import type { Search } from './search'

/** Refuses searches whose matches have no common order. Only scores and distances compare across entities. */
export function assertRankTogether(searches: readonly Search[]): void {
  const sorted = searches.find(
    ({ order, filters }) => filters.sorts || order.length > 1 || order.some(({ distance }) => !distance),
  )
  if (sorted) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `searchAll() ranks by score or by one distance, and its search of ${sorted.metadata.name} has an order of its own. ` +
        'Take orderBy() away, also inside query(), and sort by one near() at most. To favour some rows, use boost().',
    )
  }
  const byDistance = searches.find(({ order }) => order.length > 0)
  const byScore = searches.find(({ order }) => order.length === 0)
  if (byDistance && byScore) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `searchAll() got a search of ${byDistance.metadata.name} that sorts by distance, and one of ${byScore.metadata.name} ` +
        'that does not. Give every search near() with sort: true, or boost by distance with halfLife instead.',
    )
  }
}
