import { InstanceChecker, type ObjectLiteral, type SelectQueryBuilder } from 'typeorm'
import type { CteQueryBuilder } from '../../cte/cte-query-builder'
import { withCte } from '../../cte/with-cte'
import { joinSql, NO_SQL, raw, sql } from '../../sql/sql'
import { joinKey } from '../../storage/documents/document-pages'
import { dataSourceOf } from '../../typeorm/data-source-of'
import { describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import type { ScoredDocument } from '../collect/scored-matches'
import { sharesDatabase } from '../filter/field-source'
import type { Search } from '../search'

/** The expression of a search's hits, and its alias. It has their `score`, and their `ordinal` from 0. */
export const HITS = 'search_hit'

/** A copy of `builder` with only the entities of `hits`, in their order after any that it has. */
export function joinHits<Entity extends ObjectLiteral>(
  { connections: { store }, index }: Search,
  builder: SelectQueryBuilder<Entity>,
  hits: readonly ScoredDocument[],
): CteQueryBuilder<Entity> {
  const rows = hits.map(({ document, score }, ordinal) => [document, score, ordinal])
  const rowset = store.connection.dialect.rowset(
    'c',
    { id: 'bigint', score: 'double', ordinal: 'integer' },
    rows,
  )
  const { join, key } = joinKey(store, index.id, raw('c.id'))
  const keys = index.keys.columnValues(raw('c.id'), key).map((value, i) => sql`${value} AS k${raw(i)}`)
  const body = sql`SELECT ${joinSql(keys)}, c.score AS score, c.ordinal AS ordinal FROM ${rowset}${index.keys.areNumbers ? NO_SQL : join}`
  const sameKey = index.keys.columns.map(
    ({ propertyPath }, i) => `${builder.alias}.${propertyPath} = ${HITS}.k${i}`,
  )

  const joined = withCte(builder.clone())
    .withExpression(HITS, body)
    .innerJoin(HITS, HITS, sameKey.join(' AND '))
  if (joined.expressionMap.groupBys.length > 0)
    joined.addGroupBy(`${HITS}.ordinal`).addGroupBy(`${HITS}.score`)
  // PostgreSQL and SQL Server sort distinct rows only by what they select.
  if (joined.expressionMap.selectDistinct) joined.addSelect(`${HITS}.ordinal`, `${HITS}_ordinal`)
  return joined.addOrderBy(`${HITS}.ordinal`)
}

export function assertJoinable({ connections, index, metadata }: Search, builder: unknown): void {
  if (!sharesDatabase(connections)) {
    throw new SearchError(
      'UNSUPPORTED_FEATURE',
      "applyTo() joins the index's tables, and they are in another database. Use the search's own where() and paginate(), or getKeys().",
    )
  }
  const main = InstanceChecker.isSelectQueryBuilder(builder) ? builder.expressionMap.mainAlias : undefined
  const isOwn = main?.hasMetadata && main.metadata.tablePath === index.metadata.tablePath
  if (isOwn && dataSourceOf(builder as SelectQueryBuilder<ObjectLiteral>) === connections.data.dataSource)
    return
  throw new SearchError(
    'INVALID_ARGUMENT',
    `applyTo() takes a SelectQueryBuilder of ${metadata.name} from the same DataSource, but got ` +
      `${main?.hasMetadata ? `one of ${main.metadata.name}` : describe(builder)}. Pass repository.createQueryBuilder().`,
  )
}
