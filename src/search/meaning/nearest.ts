import { readComponents } from '../../definition/vector-components'
import type { Document } from '../../engine/segment/document'
import type { VectorQuery } from '../../engine/vectors/similarities'
import { decodeVector, quantise } from '../../engine/vectors/vector'
import { assertKnownOptions, describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import type { Target } from '../filter/field-source'
import type { NearestOptions, RequestedNearest } from '../request'

const METHOD = 'nearest()'
const MAX_CANDIDATES = 10_000
const DEFAULTS = { weight: 0.5, candidates: 100, minSimilarity: -1 }

/** What `nearest()` asks for. */
export type Nearest = VectorQuery & Required<NearestOptions>

export function nearestOf(
  { index, metadata }: Target,
  { field, vector, options }: RequestedNearest,
): Nearest {
  const { dimensions } = index.vectors.find(({ name }) => name === field) ?? {}
  if (dimensions === undefined) {
    const known = index.vectors.map(({ name }) => name).join(', ')
    throw new SearchError(
      'UNKNOWN_FIELD',
      `${METHOD} needs a vector field, and ${metadata.name} has none named ${describe(field)}. ` +
        `Mark it with @VectorField({ dimensions })${known && `, or use one of: ${known}`}.`,
    )
  }
  const components = readComponents(vector, dimensions, (complaint) =>
    refuse(`got a vector for ${metadata.name}.${field} that ${complaint}`),
  )
  assertKnownOptions(METHOD, options, Object.keys(DEFAULTS))
  const optionOf = (name: keyof NearestOptions, least: number, most: number, isWhole = false): number => {
    const { [name]: value = DEFAULTS[name] } = options
    const isNumber = isWhole ? Number.isInteger(value) : typeof value === 'number'
    if (isNumber && value >= least && value <= most) return value
    return refuse(
      `has ${name}: ${describe(value)}. Use ${isWhole ? 'an integer' : 'a number'} from ${least} to ${most}`,
    )
  }
  return {
    field,
    vector: quantise(components),
    weight: optionOf('weight', 0, 1),
    candidates: optionOf('candidates', 1, MAX_CANDIDATES, true),
    minSimilarity: optionOf('minSimilarity', -1, 1),
  }
}

/** For `similar()`: the documents nearest to the first vector that `model` has, if it has any. */
export function nearestTo({ index }: Target, { vectors }: Document): Nearest | undefined {
  for (const { name } of index.vectors) {
    const stored = vectors?.[index.layout.vectors!.findIndex((field) => field.name === name)]
    if (stored) return { ...DEFAULTS, field: name, vector: decodeVector(stored), weight: 1 }
  }
  return undefined
}

function refuse(complaint: string): never {
  throw new SearchError('INVALID_ARGUMENT', `${METHOD} ${complaint}.`)
}
