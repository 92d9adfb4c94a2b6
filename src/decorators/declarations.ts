import type { EntitySchema } from 'typeorm'
import type { AnalysisOptions } from '../analysis/analyser'
import { entryOf } from '../util/collections'
import { sharedByCopies } from '../util/copies'
import type { SearchOptions } from './search-options'

/** A search for `from` also finds each of `to`, but not the other way round. */
export interface OneWaySynonym {
  from: string
  to: readonly string[]
}

/** Options of `@Searchable`. */
export interface SearchableOptions<Entity = never> extends AnalysisOptions {
  /** Default: the table's name. A second index on one entity needs its own. */
  name?: string
  /** Groups of words or phrases that find each other: `['tv', 'television']`. Or one way: `{ from: 'led', to: ['bulb'] }`. */
  synonyms?: readonly (readonly string[] | OneWaySynonym)[]
  /** Indexes an entity only while this returns true. */
  when?: (entity: Entity) => boolean
  /** Search options for this index. */
  defaults?: SearchOptions
}

/** Options of `@SearchField`. */
export interface SearchFieldOptions<Value = never> {
  /** How many plain hits one hit in this field is worth. Default: 1. */
  weight?: number
  /** With false, a misspelt word finds nothing in this field, as suits codes and names. Default: true. */
  typos?: boolean
  /** Indexes the text of HTML, without its tags. Default: false. */
  html?: boolean
  /** Indexes the text of a ProseMirror, Tiptap, Lexical or Slate document, without its structure. Default: false. */
  richText?: boolean
  /** Gives the text to index and highlight for a value that is not null. `html` or `richText` then read that. */
  transform?(this: void, value: Value): unknown
  /** Which properties of a relation, an embedded or a JSON column to index. Dots lead further in. */
  paths?: readonly string[]
  /** Accepts that the index holds a column readable, though its transformer hides it. Default: false. */
  plainText?: boolean
}

/** Options of `@StandaloneField`. */
export interface StandaloneFieldOptions {
  /** Partitions the index by this field, as for tenants. Default: false. */
  scope?: boolean
  /** Values of a relation, an embedded or a JSON column. Each is a field of its own, such as `'maker.country'`. */
  paths?: readonly string[]
  /** Holds a point, as `{ lat, lng }` or a GeoJSON Point, for `near()` and `inBox()`. Default: false. */
  geo?: boolean
  /** As for a search field. Only a list, a value within JSON or a getter needs it. Default: false. */
  plainText?: boolean
}

/** Options of `@VectorField`. */
export interface VectorFieldOptions {
  /** How many numbers each vector has, from 1 to 16,000. */
  dimensions: number
  /** As for a search field: much of a text can be told from its embedding. Default: false. */
  plainText?: boolean
}

export interface FieldDeclarations {
  fields: Map<string, SearchFieldOptions>
  standalone: Map<string, StandaloneFieldOptions>
  vectors: Map<string, VectorFieldOptions>
}

export interface IndexDeclaration {
  options: SearchableOptions
  /** From `defineSearchable`; without them, the index has the fields that the class decorates. */
  ownFields?: FieldDeclarations
}

export interface Declarations extends FieldDeclarations {
  indexes: IndexDeclaration[]
}

/** A class, or the schema of an entity that has none. */
export type DeclarationTarget = object | EntitySchema

const declarations = sharedByCopies('declarations', () => new Map<DeclarationTarget, Declarations>())

export function noFields(): FieldDeclarations {
  return { fields: new Map(), standalone: new Map(), vectors: new Map() }
}

export function declare(target: DeclarationTarget): Declarations {
  return entryOf(declarations, target, () => ({ indexes: [], ...noFields() }))
}

export function allDeclarations(): ReadonlyMap<DeclarationTarget, Declarations> {
  return declarations
}

type MarkedSchema = EntitySchema & { searchableOriginal?: () => EntitySchema }

/** The schema that was declared searchable, where `schema` is a deep copy of it. */
export function originalOf(schema: MarkedSchema): EntitySchema {
  return schema.searchableOriginal?.() ?? schema
}

/** Lets `originalOf` find the schema from any copy that a framework makes of it. Even a deep copy keeps functions. */
export function markOriginal(schema: MarkedSchema): EntitySchema {
  schema.searchableOriginal ??= () => schema
  return originalOf(schema)
}
