import type { IndexDefinition } from '../../definition/index-definition'
import type { Dialect } from '../../dialects/dialect'
import { allOf, isIn } from '../../sql/conditions'
import { joinSql, raw, sql, type Sql } from '../../sql/sql'
import { quotedColumn, quotedTable } from '../../typeorm/metadata'
import { orderedId } from '../../util/ordered-id'
import type { SearchContext } from '../search-context'
import { hides } from '../sync/hidden-rows'
import { joinsAlong } from '../sync/route-joins'
import { EVERYTHING, watchesOf, type Route } from '../sync/routes'
import type { Workplace } from '../sync/workplace'
import type { EntryFilter } from './outbox'

/*
 * An entry of the outbox is captured if it notes a write that bypassed the subscriber. Its id starts with "!" and the
 * index's id, so one range of the primary key finds an index's backlog. All other ids start with a digit.
 */

/** Sorts after the id of every captured entry, and before all others. */
export const AFTER_CAPTURED = '"'

/** After this long, an entry's own process has evidently failed to index it. */
export const STRANDED_AFTER_MS = 10_000

/** The ids between two bounds, which are left out. */
export interface IdRange {
  after: string
  before: string
}

export function capturedPrefix(index: IndexDefinition): string {
  return `!${index.id}`
}

/** The ids that start with `prefix`. The bounds are ASCII, which a database in any encoding takes. */
export function idsStartingWith(prefix: string): IdRange {
  const next = String.fromCharCode(prefix.charCodeAt(prefix.length - 1) + 1)
  return { after: prefix, before: prefix.slice(0, -1) + next }
}

/** Where an index's backlog is: in its captured entries, and in those that a dead process left behind. */
export function backlogRanges(context: SearchContext, index: IndexDefinition): IdRange[] {
  const captured = idsStartingWith(capturedPrefix(index))
  // With a worker, an old entry has only not had its turn yet.
  if (context.settings.sync === 'queue') return [captured]
  return [captured, { after: AFTER_CAPTURED, before: orderedId(Date.now() - STRANDED_AFTER_MS) }]
}

/** A condition that holds if the index has a backlog. An entry that has failed counts only once it is due again. */
export function hasBacklog(context: SearchContext, index: IndexDefinition): Sql {
  const [{ dialect, tables }, now] = [context, Date.now()]
  const o = tables.queue.as('o')
  const filters = [sql`${o.indexId} = ${index.id}`, sql`${o.retryAt} <= ${now}`]
  // Not EXISTS, for which PostgreSQL may scan the backlogs of all other indexes.
  const firstIds = backlogRanges(context, index).map(({ after, before }) => {
    const range = [sql`${o.id} > ${after}`, sql`${o.id} < ${before}`]
    return sql`(SELECT ${o.id} FROM ${tables.queue.name} o${dialect.walk({ range, filters, order: o.id, limit: 1 })}) IS NOT NULL`
  })
  return sql`(${joinSql(firstIds, ' OR ')})`
}

/**
 * Takes the entries that this process can follow to documents. That leaves out those of other tenants under row-level
 * security, and those of a route that only another version of the application knows, unless they are `obsolete`.
 */
export function visibleEntries(
  place: Workplace,
  index: IndexDefinition,
  { obsolete = false } = {},
): EntryFilter {
  const { context } = place
  const o = context.tables.queue.as('o')
  const routes = watchesOf(index).flatMap(({ row, link }) => (link ? [row, link.route] : [row]))
  const conditions = obsolete ? [] : [isIn(o.route, [EVERYTHING, ...routes.map(({ id }) => id)])]
  if (hides(place, index.metadata)) {
    const cases = routes.map(
      (route) => sql`WHEN ${route.id} THEN ${leadsToRow(context.dialect, route, o.key)}`,
    )
    conditions.push(sql`CASE ${o.route} ${joinSql(cases, ' ')} ELSE true END`)
  }
  return { indexes: [index], where: allOf(conditions) }
}

function leadsToRow(dialect: Dialect, { index, hops, match }: Route, key: Sql): Sql {
  const matches = match.map((column, i) => {
    const value = dialect.entities.asColumnValue(dialect.session!.jsonElement(key, i), column)
    return sql`${quotedColumn(column, `t${hops.length}`)} = ${value}`
  })
  return sql`EXISTS (SELECT 1 FROM ${quotedTable(index.metadata)} ${raw('t0')}${joinsAlong(hops)} WHERE ${allOf(matches)})`
}
