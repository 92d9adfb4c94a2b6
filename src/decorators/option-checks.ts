import { assertKnownOptions, describe, isPlainObject } from '../util/arguments'
import { SearchError } from '../util/search-error'
import type {
  SearchableOptions,
  SearchFieldOptions,
  StandaloneFieldOptions,
  VectorFieldOptions,
} from './declarations'

const MIN_WEIGHT = 0.000_001
const MAX_WEIGHT = 1_000_000
/** As in pgvector. */
const MAX_DIMENSIONS = 16_000

export const WEIGHT_RANGE = `a number from ${MIN_WEIGHT} to ${MAX_WEIGHT}`

export function isWeight(value: unknown): boolean {
  return typeof value === 'number' && value >= MIN_WEIGHT && value <= MAX_WEIGHT
}

export function checkSearchableOptions(options: SearchableOptions): void {
  const known = ['name', 'language', 'tokenizer', 'stemmer', 'stopWords', 'synonyms', 'when', 'defaults']
  assertKnownOptions('a searchable entity', options, known)
  for (const name of ['tokenizer', 'stemmer', 'when'] as const) {
    check(name, options[name], 'a function', (value) => typeof value === 'function')
  }
  check(
    'name',
    options.name,
    'a string that is not empty',
    (value) => typeof value === 'string' && value !== '',
  )
  check('stopWords', options.stopWords, 'an array of strings', isStrings)
  check(
    'synonyms',
    options.synonyms,
    "an array of groups and one-way rules, such as [['tv', 'television'], { from: 'led', to: ['bulb'] }]",
    (value) => Array.isArray(value) && value.every((one) => isStrings(one) || isOneWaySynonym(one)),
  )
}

function isOneWaySynonym(value: unknown): boolean {
  return (
    isPlainObject(value) &&
    Object.keys(value).length === 2 &&
    typeof value.from === 'string' &&
    isStrings(value.to)
  )
}

export function checkFieldOptions(options: SearchFieldOptions): void {
  assertKnownOptions('a search field', options, [
    'weight',
    'html',
    'richText',
    'transform',
    'paths',
    'plainText',
    'typos',
  ])
  check('transform', options.transform, 'a function', (value) => typeof value === 'function')
  for (const name of ['html', 'richText', 'plainText', 'typos'] as const) checkFlag(name, options[name])
  check('richText', options.richText, 'left out where "html" is set', (value) => !value || !options.html)
  check('weight', options.weight, WEIGHT_RANGE, isWeight)
  checkPaths(options.paths)
}

export function checkStandaloneOptions(options: StandaloneFieldOptions): void {
  assertKnownOptions('a standalone field', options, ['scope', 'paths', 'geo', 'plainText'])
  for (const name of ['scope', 'geo', 'plainText'] as const) checkFlag(name, options[name])
  checkPaths(options.paths)
}

export function checkVectorOptions(options: VectorFieldOptions = {} as VectorFieldOptions): void {
  assertKnownOptions('a vector field', options, ['dimensions', 'plainText'])
  const isValid = (value: unknown): boolean =>
    Number.isInteger(value) && Number(value) >= 1 && Number(value) <= MAX_DIMENSIONS
  check('dimensions', options.dimensions ?? null, `an integer from 1 to ${MAX_DIMENSIONS}`, isValid)
  checkFlag('plainText', options.plainText)
}

/** The `vectors` of `defineSearchable`. */
export function checkVectors(vectors: unknown): void {
  const expected = 'an object such as { embedding: { dimensions: 384 } }'
  check(
    'vectors',
    vectors,
    expected,
    (value) => isPlainObject(value) && Object.values(value).every(isPlainObject),
  )
  for (const options of Object.values(vectors ?? {})) checkVectorOptions(options as VectorFieldOptions)
}

/** The `fields` or `standalone` of `defineSearchable`. */
export function checkFieldNames(name: string, names: unknown): void {
  const expected = 'an array of property names, or an object with them as keys'
  check(name, names, expected, (value) => isStrings(value) || isPlainObject(value))
}

function checkFlag(name: string, flag: unknown): void {
  check(name, flag, 'true or false', (value) => typeof value === 'boolean')
}

function checkPaths(paths: unknown): void {
  check('paths', paths, 'an array of property names', (value) => isStrings(value) && value.length > 0)
}

function check(name: string, value: unknown, expected: string, isValid: (value: unknown) => boolean): void {
  if (value === undefined || isValid(value)) return
  throw new SearchError(
    'INVALID_DEFINITION',
    `The option "${name}" must be ${expected}, but is ${describe(value)}.`,
  )
}

function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string')
}
