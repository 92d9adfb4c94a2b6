import { InstanceChecker } from 'typeorm'
import { isNumeric } from '../../definition/sortable-text'
import { itemsOf, type StandaloneFieldDefinition } from '../../definition/standalone-field'
import { ascending } from '../../util/collections'

/** A test of a stored value. As in SQL, null is neither true nor false, and neither is its negation. */
export type ValueTest = (value: string | null) => boolean | null

/** One end of a range: which results of comparing a value with the limit lie inside. */
export interface Bound {
  accepts(order: number): boolean
  limit: unknown
}

const COMPARISONS: Record<string, Bound['accepts'] | undefined> = {
  lessThan: (order) => order < 0,
  lessThanOrEqual: (order) => order <= 0,
  moreThan: (order) => order > 0,
  moreThanOrEqual: (order) => order >= 0,
}

/** The number that a stored text spells, or NaN. */
export function numberSpeltBy(item: string): number {
  return /^s[-+]?\d+(\.\d+)?$/.test(item) ? Number(item.slice(1)) : NaN
}

/** The bounds of an operator such as `MoreThan` or `Between`. Any other condition has none. */
export function boundsOf(condition: unknown): Bound[] {
  if (!InstanceChecker.isFindOperator(condition)) return []
  const operand: unknown = condition.value
  if (condition.type === 'between') {
    const ends = [COMPARISONS.moreThanOrEqual!, COMPARISONS.lessThanOrEqual!]
    return ends.map((accepts, i) => ({ accepts, limit: (operand as unknown[])[i] }))
  }
  const accepts = COMPARISONS[condition.type]
  return accepts ? [{ accepts, limit: operand }] : []
}

/** Whether a stored value, or one item of it, lies within all of `bounds`. */
export function rangeTest(field: StandaloneFieldDefinition, bounds: readonly Bound[]): ValueTest {
  if (field.mayBeList) {
    const tests = bounds.map((bound) => itemTest(field, bound))
    return (value) =>
      value === null ? null : itemsOf(value).some((item) => tests.every((test) => test(item)))
  }
  return allPass(
    bounds.map((bound) => {
      const limit = field.encode(bound.limit)
      return (value) => (value === null || limit === null ? null : bound.accepts(ascending(value, limit)))
    }),
  )
}

export function allPass(tests: readonly ValueTest[]): ValueTest {
  return combined(tests, false)
}

export function anyPasses(tests: readonly ValueTest[]): ValueTest {
  return combined(tests, true)
}

/** SQL's AND, where `decisive` is false, or its OR, where it is true. One such result decides the whole. */
function combined(tests: readonly ValueTest[], decisive: boolean): ValueTest {
  return (value) => {
    const results = tests.map((test) => test(value))
    return results.includes(decisive) ? decisive : results.includes(null) ? null : !decisive
  }
}

/**
 * Tests one item against a bound. The first letter of a stored item names its type, and an item of another type fails.
 */
function itemTest(field: StandaloneFieldDefinition, bound: Bound): (item: string) => boolean {
  const { limit } = bound
  const readings = field.readingsOf(limit).filter((text) => text !== null)
  const isNumber = !(limit instanceof Date) && isNumeric(String(limit))
  return (item) =>
    readings.some((text) => {
      if (item[0] !== text[0]) return false
      if (!isNumber || text[0] !== 's') return bound.accepts(ascending(item, text))
      // A simple-array holds its numbers as text, in which "9" would be more than "41".
      const number = numberSpeltBy(item)
      if (!Number.isNaN(number)) return bound.accepts(number - Number(limit))
      return typeof limit === 'string' && bound.accepts(ascending(item, text))
    })
}
