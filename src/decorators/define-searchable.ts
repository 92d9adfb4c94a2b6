import { InstanceChecker, type EntitySchema } from 'typeorm'
import { assertOptions, describe } from '../util/arguments'
import { SearchError } from '../util/search-error'
import {
  declare,
  markOriginal,
  type SearchableOptions,
  type SearchFieldOptions,
  type StandaloneFieldOptions,
  type VectorFieldOptions,
} from './declarations'
import type { FieldName } from './field-name'
import {
  checkFieldNames,
  checkFieldOptions,
  checkSearchableOptions,
  checkStandaloneOptions,
  checkVectors,
} from './option-checks'

/** What a `transform` gets, where that is certain. `paths` may lead anywhere in an object, so there it must say. */
type ValueOf<Entity, Name> = Name extends keyof Entity
  ? Extract<Entity[Name], string | number | boolean | Date>
  : never

/** What `@Searchable`, `@SearchField`, `@StandaloneField` and `@VectorField` say, in one object. */
export interface SearchableDefinition<Entity> extends SearchableOptions<Entity> {
  /** Field names alone, or each with its options; `true` stands for the defaults. */
  fields:
    | readonly FieldName<Entity>[]
    | { [Name in FieldName<Entity>]?: SearchFieldOptions<ValueOf<Entity, Name>> | true }
  standalone?: readonly FieldName<Entity>[] | { [Name in FieldName<Entity>]?: StandaloneFieldOptions | true }
  vectors?: { [Name in FieldName<Entity>]?: VectorFieldOptions }
}

/** Gives an entity a search index without decorators. Call it before the DataSource is initialized. */
export function defineSearchable<Entity extends object>(
  entity: (abstract new (...parameters: never[]) => Entity) | EntitySchema<Entity>,
  definition: SearchableDefinition<NoInfer<Entity>>,
): void {
  if (typeof entity !== 'function' && !InstanceChecker.isEntitySchema(entity)) {
    throw new SearchError(
      'INVALID_DEFINITION',
      `defineSearchable() takes an entity's class or EntitySchema first, but got ${describe(entity)}.`,
    )
  }
  assertOptions('defineSearchable()', definition)
  const { fields, standalone, vectors, ...options } = definition
  checkFieldNames('fields', fields)
  checkFieldNames('standalone', standalone)
  checkVectors(vectors)
  const ownFields = {
    fields: toMap<SearchFieldOptions>(fields),
    standalone: toMap<StandaloneFieldOptions>(standalone),
    vectors: toMap<VectorFieldOptions>(vectors),
  }
  checkSearchableOptions(options)
  ownFields.fields.forEach((field) => checkFieldOptions(field))
  ownFields.standalone.forEach((field) => checkStandaloneOptions(field))
  const target = typeof entity === 'function' ? entity : (entity.options.target ?? markOriginal(entity))
  declare(target).indexes.push({ options, ownFields })
}

function toMap<Options extends object>(list: object = []): Map<string, Options> {
  const entries = Array.isArray(list) ? list.map((name: string) => [name, true]) : Object.entries(list)
  return new Map(
    entries.map(([name, options]) => [name as string, (options === true ? {} : options) as Options]),
  )
}
