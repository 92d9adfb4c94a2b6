import type { StandaloneFieldDefinition } from '../definition/standalone-field'
import { assertKnownOptions, describe, isPlainObject } from '../util/arguments'
import { SearchError } from '../util/search-error'
import { assertMeasurable, quantitiesOf, type Quantity } from './collect/quantities'
import { standaloneField, type Target } from './filter/field-source'
import { valueTestOf } from './filter/stored-test'
import type { BoostOptions, RequestedBoost } from './request'

const METHOD = 'boost()'
const MAX_WEIGHT = 1_000_000

/** What multiplies a score, by a standalone field's stored value. */
export interface Boost {
  field: Pick<StandaloneFieldDefinition, 'name' | 'decode'>
  factorOf(stored: string | null): number
}

export function boostOf(target: Target, { field: name, options, now }: RequestedBoost): Boost {
  const field = standaloneField(target, name, METHOD)
  if (!isPlainObject(options)) throw invalid(`takes its options as an object, but got ${describe(options)}`)
  const kinds = 'equals' in options ? ['equals'] : 'halfLife' in options ? ['halfLife', 'origin'] : []
  assertKnownOptions(kinds.length > 0 ? `${METHOD} with ${kinds[0]}` : METHOD, options, ['weight', ...kinds])
  const { weight = 1, halfLife, origin = now, equals } = options as BoostOptions
  checkWeight(METHOD, weight, kinds.length > 0)

  if ('equals' in options) {
    const test = valueTestOf(target, field, equals)
    if (!test) throw invalid('takes a value, a list or a range for equals')
    return { field, factorOf: (stored) => (test(stored) ? 1 + weight : 1) }
  }
  assertMeasurable(field, METHOD)
  const strengthOf = 'halfLife' in options ? decay(halfLife, origin) : logarithm(field)
  return {
    field,
    factorOf: (stored) =>
      1 +
      weight * quantitiesOf(field, stored, METHOD).reduce((most, one) => Math.max(most, strengthOf(one)), 0),
  }
}

/** A factor must stay above 0. So a weight may be negative only if what it multiplies `isAtMostOne`, as a logarithm is not. */
export function checkWeight(method: string, weight: unknown, isAtMostOne: boolean): void {
  if (typeof weight === 'number' && (isAtMostOne ? weight > -1 : weight >= 0) && weight <= MAX_WEIGHT) return
  throw new SearchError(
    'INVALID_ARGUMENT',
    `${method} has the weight ${describe(weight)}. Use a number ${isAtMostOne ? 'above -1' : 'from 0'}, up to ${MAX_WEIGHT}.`,
  )
}

function logarithm({ name, kind }: StandaloneFieldDefinition): (quantity: Quantity) => number {
  const refusal = (): SearchError => invalid(`by the dates of "${name}" needs a halfLife, in milliseconds`)
  if (kind === 'date' || kind === 'timestamp') throw refusal()
  return ({ number, isTime }) => {
    if (isTime) throw refusal()
    return Math.log1p(Math.max(number, 0))
  }
}

function decay(halfLife: unknown, origin: unknown): (quantity: Quantity) => number {
  if (typeof halfLife !== 'number' || !(halfLife > 0 && halfLife < Infinity))
    throw invalid(
      `has the halfLife ${describe(halfLife)}. Use a number above 0, which for dates is milliseconds`,
    )
  const centre = origin instanceof Date ? origin.getTime() : origin
  if (typeof centre !== 'number' || !Number.isFinite(centre))
    throw invalid(`has the origin ${describe(origin)}. Use a number or a Date`)
  return ({ number }) => 0.5 ** (Math.abs(number - centre) / halfLife)
}

function invalid(complaint: string): SearchError {
  return new SearchError('INVALID_ARGUMENT', `${METHOD} ${complaint}.`)
}
