import { assertKnownOptions, describe } from '../util/arguments'
import { SearchError } from '../util/search-error'
import type { SearchableOptions, SearchFieldOptions, StandaloneFieldOptions } from './declarations'

const MIN_WEIGHT = 0.000_001
const MAX_WEIGHT = 1_000_000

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
  const isGroups = (value: unknown): boolean => Array.isArray(value) && value.every(isStrings)
  check('synonyms', options.synonyms, "an array of groups, such as [['tv', 'television']]", isGroups)
}

export function checkFieldOptions(options: SearchFieldOptions): void {
  assertKnownOptions('a search field', options, ['weight', 'html', 'richText', 'transform', 'paths'])
  check('transform', options.transform, 'a function', (value) => typeof value === 'function')
  check('richText', options.richText, 'true or false', (value) => typeof value === 'boolean')
  check('richText', options.richText, 'left out where "html" is set', (value) => !value || !options.html)
  const isWeight = (value: unknown): boolean =>
    typeof value === 'number' && value >= MIN_WEIGHT && value <= MAX_WEIGHT
  check('weight', options.weight, `a number from ${MIN_WEIGHT} to ${MAX_WEIGHT}`, isWeight)
  checkPaths(options.paths)
}

export function checkStandaloneOptions(options: StandaloneFieldOptions): void {
  assertKnownOptions('a standalone field', options, ['scope', 'paths'])
  checkPaths(options.paths)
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
