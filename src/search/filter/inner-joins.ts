import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { Connection } from '../../dialects/connection'
import { findMatches } from '../../engine/query/match/match'
import { selectedBy, type Selected } from '../../indexing/entity-filter'
import { innerJoinsOf } from '../../typeorm/inner-joins'
import { isInTransaction } from '../../typeorm/transaction-state'
import { internalsOf } from '../../typeorm/write-statement'
import type { Query, Search } from '../search'
import { verdictsInIndex } from './index-verdicts'
import { hasOneOf } from './key-test'
import { listKeys, workOfListing } from './listed-keys'
import { workOfLookups } from './smaller-side'

/** The entities that have a row in each inner join of a caller's builder. It can never select any other. */
export interface Joined extends Selected {
  connection: Connection
  /** The parameters that the joins use. */
  parameters: ObjectLiteral
}

/**
 * A builder's `where` can be replaced or widened later, so it says nothing of what the builder will select. No method
 * removes a join. Undefined if there is no inner join, or if its rows cannot be read as the builder would read them.
 */
export function joinedBy(
  { connections: { data }, metadata }: Search,
  builder: SelectQueryBuilder<ObjectLiteral>,
  hitsAlias: string,
): Joined | undefined {
  const { queryRunner } = internalsOf(builder)
  // A builder without a runner will not run in the search's transaction, and may see other rows.
  if (queryRunner ? queryRunner.isReleased : isInTransaction(data.runner)) return undefined
  const joins = innerJoinsOf(builder, hitsAlias)
  if (!joins) return undefined
  return {
    ...selectedBy(joins.builder, metadata),
    connection: queryRunner ? new Connection(queryRunner) : data,
    parameters: joins.parameters,
  }
}

/** The query without the matches that the joins would drop, if finding those is less work than sending them along. */
export async function withinJoins(query: Query, joined: Joined): Promise<Query> {
  const { documents } = await findMatches(query, query.slots)
  const maxWork = workOfLookups(documents.length)
  if (maxWork === 0 || (await workOfListing(query, joined.connection, joined)) >= maxWork) return query
  const keys = await listKeys(query, joined.connection, joined, maxWork)
  if (!keys) return query
  const verdicts = await verdictsInIndex(query.searcher, documents, { fields: [], ...hasOneOf(keys) })
  const visible = documents.filter((_, member) => verdicts[member] === 1)
  return { ...query, filters: { ...query.filters, visible } }
}
