import { isWeight, WEIGHT_RANGE } from '../decorators/option-checks'
import type { SearchOptions } from '../decorators/search-options'
import type { IndexDefinition } from '../definition/index-definition'
import type { SearchFieldDefinition } from '../definition/search-field'
import type { QueryOptions } from '../engine/query/options'
import { assertInteger, assertKnownOptions, assertOneOf, describe, isPlainObject } from '../util/arguments'
import { SearchError } from '../util/search-error'

export interface ResolvedOptions extends QueryOptions {
  signal: AbortSignal | undefined
  fields: readonly SearchFieldDefinition[]
}

const MAX_CLASSIC_WEIGHT = 1000

export function checkSearchOptions(options: SearchOptions): void {
  if (!isPlainObject(options)) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `Search options must be an object, but are ${describe(options)}.`,
    )
  }
  const known = [
    'match',
    'prefix',
    'prefixMinLength',
    'typos',
    'syntax',
    'fields',
    'ranking',
    'signal',
    'blank',
  ]
  assertKnownOptions('a search', options, known)
  const { match = 'any', prefix = 'last', prefixMinLength = 3, typos = true, syntax = true } = options
  assertOneOf('match', match, ['any', 'all', 'best'])
  assertOneOf('blank', options.blank ?? 'none', ['none', 'all'])
  assertOneOf('prefix', prefix, ['none', 'last', 'all', 'infix'])
  assertInteger('prefixMinLength', prefixMinLength, 0)
  assertOneOf('typos', typos, [true, false])
  assertOneOf('syntax', syntax, [true, false])
  const { fields, ranking = 'bm25', signal } = options
  if (signal !== undefined && typeof (signal as AbortSignal | null)?.throwIfAborted !== 'function')
    throw new SearchError(
      'INVALID_ARGUMENT',
      `signal is ${describe(signal)}. Pass the signal of an AbortController.`,
    )
  if (isPlainObject(fields)) checkFieldWeights(fields)
  else checkFieldList(fields)
  if (isPlainObject(ranking)) checkClassicWeights(ranking)
  else assertOneOf('ranking', ranking, ['bm25', 'classic'])
}

export function checkFieldList(fields: unknown): void {
  if (fields === undefined || (Array.isArray(fields) && fields.length > 0)) return
  throw new SearchError(
    'INVALID_ARGUMENT',
    `fields is ${describe(fields)}. Name at least one, or leave it out.`,
  )
}

function checkFieldWeights(weights: Record<string, unknown>): void {
  const given = Object.entries(weights).filter(([, weight]) => weight !== undefined)
  if (given.length === 0) checkFieldList(weights)
  for (const [name, weight] of given) {
    if (isWeight(weight)) continue
    throw new SearchError(
      'INVALID_ARGUMENT',
      `The weight of ${describe(name)} in fields is ${describe(weight)}. Use ${WEIGHT_RANGE}, or leave the field out.`,
    )
  }
}

function checkClassicWeights(weights: Record<string, unknown>): void {
  assertKnownOptions('classic ranking', weights, ['idfWeight', 'termFrequencyWeight', 'termDeviationWeight'])
  for (const [name, weight = 1] of Object.entries(weights)) {
    // The logarithm of 0 has no value.
    const isAboveLeast = typeof weight === 'number' && (name === 'idfWeight' ? weight > 0 : weight >= 0)
    if (isAboveLeast && weight <= MAX_CLASSIC_WEIGHT) continue
    const least = name === 'idfWeight' ? 'above 0' : 'from 0'
    throw new SearchError(
      'INVALID_ARGUMENT',
      `${name} is ${describe(weight)}. Use a number ${least}, up to ${MAX_CLASSIC_WEIGHT}.`,
    )
  }
}

/** The search's own options win over the index's defaults, and those over the DataSource's. */
export function resolveOptions(
  index: IndexDefinition,
  own: SearchOptions,
  defaults: SearchOptions,
): ResolvedOptions {
  checkSearchOptions(own)
  const pick = <Name extends keyof SearchOptions>(name: Name): SearchOptions[Name] =>
    own[name] ?? index.options.defaults?.[name] ?? defaults[name]
  const ranking = pick('ranking') ?? 'bm25'
  const weights = typeof ranking === 'string' ? {} : ranking
  const { idfWeight = 1, termFrequencyWeight = 1, termDeviationWeight = 1 } = weights
  return {
    match: pick('match') ?? 'any',
    blank: pick('blank') ?? 'none',
    prefix: pick('prefix') ?? 'last',
    prefixMinLength: pick('prefixMinLength') ?? 3,
    typos: pick('typos') ?? true,
    syntax: pick('syntax') ?? true,
    signal: pick('signal'),
    fields: searchedFields(index, pick('fields')),
    classic: ranking === 'bm25' ? undefined : { idfWeight, termFrequencyWeight, termDeviationWeight },
  }
}

/** The fields that the option names, each with the weight that it gives, if any. */
export function namedFields(fields: SearchOptions['fields'] = []): Map<string, number | undefined> {
  return isPlainObject(fields)
    ? new Map(Object.entries(fields).filter(([, weight]) => weight !== undefined))
    : new Map(fields.map((name) => [name, undefined]))
}

function searchedFields(
  index: IndexDefinition,
  fields: SearchOptions['fields'],
): readonly SearchFieldDefinition[] {
  if (!fields) return index.fields
  const named = namedFields(fields)
  const known = index.fields.map(({ name }) => name)
  for (const name of named.keys())
    assertOneOf(`A search field of ${index.metadata.name}`, name, known, 'UNKNOWN_FIELD')
  return index.fields
    .filter(({ name }) => named.has(name))
    .map((field) => field.withWeight(named.get(field.name)))
}
