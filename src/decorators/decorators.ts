import { SearchError } from '../util/search-error'
import {
  declare,
  type SearchableOptions,
  type SearchFieldOptions,
  type StandaloneFieldOptions,
  type VectorFieldOptions,
} from './declarations'
import {
  checkFieldOptions,
  checkSearchableOptions,
  checkStandaloneOptions,
  checkVectorOptions,
} from './option-checks'

/** Gives an entity a search index. Repeat it with another `name` for a second one. */
export function Searchable<Entity extends object>(
  options: SearchableOptions<Entity> = {},
): (target: abstract new (...parameters: never[]) => Entity) => void {
  checkSearchableOptions(options)
  // Decorators run from the bottom up; the one written first comes first.
  return (target) => void declare(target).indexes.unshift({ options })
}

/** Makes the text of a column, an embedded, a relation or a getter searchable. */
export function SearchField<Value = string>(options: SearchFieldOptions<Value> = {}): PropertyDecorator {
  checkFieldOptions(options)
  return (prototype, property) => void declare(prototype.constructor).fields.set(nameOf(property), options)
}

/** Stores a value beside the document, unanalysed, to filter, sort and count by. */
export function StandaloneField(options: StandaloneFieldOptions = {}): PropertyDecorator {
  checkStandaloneOptions(options)
  return (prototype, property) =>
    void declare(prototype.constructor).standalone.set(nameOf(property), options)
}

/** Stores the embedding in a column or a getter beside the document, for `nearest()`. */
export function VectorField(options: VectorFieldOptions): PropertyDecorator {
  checkVectorOptions(options)
  return (prototype, property) => void declare(prototype.constructor).vectors.set(nameOf(property), options)
}

function nameOf(property: unknown): string {
  if (typeof property === 'string') return property
  throw new SearchError(
    'INVALID_DEFINITION',
    'A search decorator needs a property with a plain name, and "experimentalDecorators" in tsconfig.json.',
  )
}
