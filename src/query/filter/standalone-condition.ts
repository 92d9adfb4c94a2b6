import { InstanceChecker, type FindOperator } from 'typeorm'
import { itemsOf, type StandaloneFieldDefinition } from '../../definition/standalone-field'
import { unique } from '../../util/collections'
import { allPass, anyPasses, boundsOf, numberSpeltBy, rangeTest, type ValueTest } from './range-condition'

/** The stored values that `condition` accepts, if it is a plain value or a list of them. */
export function acceptedValues(
  field: StandaloneFieldDefinition,
  condition: unknown,
): (string | null)[] | undefined {
  if (Array.isArray(condition)) return unique(condition.flatMap((value) => field.readingsOf(value)))
  if (!InstanceChecker.isFindOperator(condition)) return field.readingsOf(condition)
  if (condition.type === 'isNull') return [null]
  if (condition.type === 'equal') return acceptedValues(field, condition.child ?? condition.value)
  if (condition.type === 'or') {
    const each = (condition.value as unknown[]).map((one) => acceptedValues(field, one))
    return each.includes(undefined) ? undefined : unique((each as (string | null)[][]).flat())
  }
  const isList = ['in', 'any', 'arrayOverlap'].includes(condition.type) && Array.isArray(condition.value)
  return isList ? acceptedValues(field, condition.value) : undefined
}

/** `condition` as a test of stored values. Undefined for an operator that needs the column itself, such as `Like`. */
export function valueTestOf(field: StandaloneFieldDefinition, condition: unknown): ValueTest | undefined {
  const accepted = acceptedValues(field, condition)
  if (accepted) return equalityTest(accepted, field.isUntyped ? numbersIn(condition) : [])
  const operator = condition as FindOperator<unknown>
  const operand: unknown = operator.child ?? operator.value
  const each = (conditions: unknown, combine: (tests: ValueTest[]) => ValueTest): ValueTest | undefined => {
    const tests = [conditions].flat().map((one) => valueTestOf(field, one))
    return tests.every((test) => test !== undefined) ? combine(tests) : undefined
  }
  switch (operator.type) {
    case 'not':
      return each([operand], ([inner]) => (value) => {
        const result = inner(value)
        return result === null ? null : !result
      })
    case 'and': {
      // In a list, one item must lie within all the bounds.
      const bounds = [operand].flat().flatMap(boundsOf)
      const range = bounds.length > 0 ? [rangeTest(field, bounds)] : []
      const others = [operand].flat().filter((one) => boundsOf(one).length === 0)
      return each(others, (tests) => allPass([...range, ...tests]))
    }
    case 'arrayContains':
      return each(operand, allPass)
    case 'or':
      return each(operand, anyPasses)
    default: {
      const bounds = boundsOf(operator)
      return bounds.length > 0 ? rangeTest(field, bounds) : undefined
    }
  }
}

/** Text that spells one of `numbers` passes too: a getter may give a decimal as the driver does, and "700.00" is 700. */
function equalityTest(accepted: readonly (string | null)[], numbers: readonly number[]): ValueTest {
  const [texts, spelt] = [new Set(accepted), new Set(numbers)]
  return (value) => {
    if (value === null) return texts.has(null) || (texts.size > 0 ? null : false)
    return itemsOf(value).some((item) => texts.has(item) || spelt.has(numberSpeltBy(item)))
  }
}

function numbersIn(condition: unknown): number[] {
  const values: unknown = InstanceChecker.isFindOperator(condition) ? condition.value : condition
  if (Array.isArray(values)) return values.flatMap(numbersIn)
  return typeof values === 'number' && Number.isFinite(values) ? [values] : []
}
