import { ascending } from '../util/collections'
import { joinSql, NO_SQL, raw, sql, type Sql } from './sql'

const ALWAYS = raw('1 = 1')
const NEVER = raw('1 = 0')

export function allOf(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? ALWAYS : balanced(conditions, ' AND ')
}

export function anyOf(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? NEVER : balanced(conditions, ' OR ')
}

export function isIn(expression: Sql, values: readonly unknown[]): Sql {
  if (values.length === 0) return NEVER
  return values.length === 1 ? sql`${expression} = ${values[0]}` : sql`${expression} IN (${joinSql(values)})`
}

/**
 * Beside a list of keys, this leads a planner to their stretch of the index. Without statistics it would rather scan all
 * rows than look each key up. There must be at least one value.
 */
export function isWithinRangeOf(expression: Sql, values: readonly (string | number)[]): Sql {
  const sorted = values.toSorted(ascending)
  return sql`${expression} >= ${sorted[0]} AND ${expression} <= ${sorted.at(-1)}`
}

export function whereAll(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? NO_SQL : sql` WHERE ${allOf(conditions)}`
}

// A flat chain is as deep as it is long, and SQLite refuses expressions deeper than 1,000.
function balanced(conditions: readonly Sql[], operator: string): Sql {
  if (conditions.length <= 8) return sql`(${joinSql(conditions, operator)})`
  const middle = conditions.length >> 1
  const halves = [conditions.slice(0, middle), conditions.slice(middle)]
  return balanced(
    halves.map((half) => balanced(half, operator)),
    operator,
  )
}
