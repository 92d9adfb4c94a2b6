import { sql, type Sql } from '../sql/sql'
import { maxOf } from '../util/collections'
import type { SendQuery } from './send-query'

/** The entity's table, as one SELECT reads it. */
export interface PlannedTable {
  alias: string
  rows: number
}

/**
 * Asks the database how much work a SELECT is, without running it. The unit is one row of a table scan. It is undefined
 * if the answer says nothing of that.
 */
export type Planner = (query: SendQuery, select: Sql, table: PlannedTable) => Promise<number | undefined>

/** Sending a row to Node takes about as long as scanning this many. */
export const ROWS_PER_RESULT = 4
/** A scan of ordinary rows gets through about this many for each unit of PostgreSQL's cost. */
const ROWS_PER_COST = 8

export const postgresPlanner: Planner = async (query, select) => {
  const [top] = await query(sql`EXPLAIN ${select}`)
  const [, cost, rows] = /cost=[\d.]+\.\.([\d.]+) rows=(\d+)/.exec(String(Object.values(top)[0])) ?? []
  return cost === undefined ? undefined : ROWS_PER_COST * Number(cost) + ROWS_PER_RESULT * Number(rows)
}

export const mysqlPlanner: Planner = async (query, select) => {
  // A plan needs rights that the SELECT does not, such as SHOW VIEW. Any other failure comes again with the SELECT.
  const steps = await query(sql`EXPLAIN FORMAT=TRADITIONAL ${select}`).catch(() => undefined)
  return steps && maxOf(steps, ({ rows }) => Number(rows ?? 0))
}

/** SQLite gives no numbers. It says only whether it reads all of a table, or finds its rows by an index. */
export const sqlitePlanner: Planner = async (query, select, { alias, rows }) => {
  const steps = await query(sql`EXPLAIN QUERY PLAN ${select}`)
  const scanned = steps.map(
    ({ detail }) => /^SCAN (?:TABLE \S+ AS )?(.+?)(?: USING |$)/.exec(String(detail))?.[1],
  )
  return scanned.includes(alias) ? rows : 0
}
