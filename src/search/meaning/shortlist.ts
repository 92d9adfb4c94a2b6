import { Matches } from '../../engine/query/match/matches'
import { membersOf, pick, type Documents } from '../../engine/reader/documents'
import type { Levels } from '../../engine/vectors/levels'
import { narrowed } from '../filter/smaller-side'
import { passingEntities } from '../filter/table-filter'
import type { Query } from '../search'

/** Where an entity's table filters, each batch of candidates is this many times the one before. */
const BATCH_GROWTH = 6

/** Documents, ranked roughly by their levels. They have yet to pass the query's filters on the entity. */
export interface Pool {
  query: Query
  documents: Documents
  levels: Levels
}

/**
 * The `count` highest of the pool that pass every filter and reach `leastLevel`, and any others on the `level` of the last.
 * So the result does not depend on how the filters were applied. The pool comes back too, because it may have shrunk.
 */
export async function shortlistOf(
  pool: Pool,
  count: number,
  leastLevel = 1,
): Promise<{ pool: Pool; shortlist: Documents; level: number }> {
  const { query, documents, levels } = pool
  const hasFilters = query.filters.onEntity.length > 0
  for (let wanted = hasFilters ? 2 * count + 20 : count; ; wanted *= BATCH_GROWTH) {
    const level = levels.nthHighest(wanted, leastLevel)
    const members = levels.reaching(level)
    const batch = pick(documents, members)
    const { documents: passed } = await passingEntities(query, new Matches(batch))
    if (passed.length >= count || level === leastLevel) {
      const own = levels.pick(pick(members, membersOf(batch, passed)))
      const last = own.nthHighest(count, 1)
      return { pool, shortlist: pick(passed, own.reaching(last)), level: last }
    }
    // At the rate so far, about this many would have to be looked up.
    const lookups = Math.max(wanted * BATCH_GROWTH, (count * batch.length) / (passed.length + 0.5))
    const all = { query, matches: new Matches(documents) }
    const fewer = await narrowed(all, lookups)
    if (fewer === all) continue
    const { documents: left } = fewer.matches
    const smaller = { query: fewer.query, documents: left, levels: levels.pick(membersOf(documents, left)) }
    return shortlistOf(smaller, count, leastLevel)
  }
}
