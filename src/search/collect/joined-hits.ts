import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { lastJoinRepeatsNoRow, withCte, type CteQueryBuilder } from '../../cte/for-search'
import { filterDialectFor } from '../../dialects/filter-dialect'
import type { RankedMatch } from '../../engine/collect/top'
import { joinSql, raw, sql } from '../../sql/sql'
import type { Search } from '../search'

/** The expression of a search's hits, and its alias. It has their `score`, and an `ordinal` that sorts them. */
export const HITS = 'search_hit'

/** A copy of `builder` with only the entities of `hits`, in their order after any that it has. */
export function joinHits<Entity extends ObjectLiteral>(
  { connections: { data }, index }: Search,
  builder: SelectQueryBuilder<Entity>,
  hits: readonly RankedMatch[],
): CteQueryBuilder<Entity> {
  const rows = hits.map(({ key, score }, ordinal) => [...index.keys.rowsetValues(key), score, ordinal])
  const rowset = data.dialect.rowset(
    'c',
    { ...index.keys.rowsetColumns, score: 'double', ordinal: 'integer' },
    rows,
  )
  const keys = index.keys.columnValues('c').map((value, i) => sql`${value} AS k${raw(i)}`)
  const body = sql`SELECT ${joinSql(keys)}, c.score AS score, c.ordinal AS ordinal FROM ${rowset}`
  const sameKey = index.keys.columns.map(
    ({ propertyPath }, i) => `${builder.alias}.${propertyPath} = ${HITS}.k${i}`,
  )

  const joined = withCte(builder.clone())
  if (filterDialectFor(data.dataSource).convertsKeysFirst) joined.withMaterializedExpression(HITS, body)
  else joined.withExpression(HITS, body)
  joined.innerJoin(HITS, HITS, sameKey.join(' AND '))
  lastJoinRepeatsNoRow(joined)
  if (joined.expressionMap.groupBys.length > 0)
    joined.addGroupBy(`${HITS}.ordinal`).addGroupBy(`${HITS}.score`)
  // PostgreSQL and SQL Server sort distinct rows only by what they select.
  if (joined.expressionMap.selectDistinct) joined.addSelect(`${HITS}.ordinal`, `${HITS}_ordinal`)
  return joined.addOrderBy(`${HITS}.ordinal`)
}
