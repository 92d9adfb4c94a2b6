import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import type { SearchOptions } from '../decorators/search-options'

/** Options of `highlight()`. */
export interface HighlightOptions {
  /** Gives only these search fields, whatever the query selects. Default: those that were searched. */
  fields?: readonly string[]
  /** HTML that goes before a match. Default: `<mark>`. */
  before?: string
  /** HTML that goes after a match. Default: `</mark>`. */
  after?: string
  /** Cuts each field to this many words around its best matches. Default: the whole field. */
  snippetWords?: number
}

/** Options of `boost()`. Without `halfLife` or `equals`, the factor is `1 + weight * ln(1 + max(value, 0))`. */
export interface BoostOptions<Value = unknown> {
  /** Default: 1. With `halfLife` or `equals`, one between -1 and 0 lowers the score. */
  weight?: number
  /** The factor is `1 + weight * 0.5 ** (abs(value - origin) / halfLife)`. Dates count in milliseconds. */
  halfLife?: number
  /** Default: now. */
  origin?: number | Date
  /** The factor is `1 + weight` where the field has this value. */
  equals?: Value
}

/** Options of `getRangeFacet()`. */
export interface RangeFacetOptions {
  /** Counts a field without the filters on that field, so that ticking one value hides no other. Default: false. */
  multiSelect?: boolean
}

/** Options of `getFacets()`. */
export interface FacetOptions extends RangeFacetOptions {
  /** The most values for each field. Default: all. */
  limit?: number
}

/** What one `where` was given for a field. Without a field, it is an array of objects of which one must hold. */
export interface FieldFilter {
  field: string | undefined
  condition: unknown
}

/** It holds if all the filters of one branch do. */
export interface FilterChoice<Own> {
  anyOf: Own[][]
}

/** A filter as it is tested. One that `needsTable` is about related rows, of which the index has only some values. */
export type Filter = { field: string; condition: unknown; needsTable?: boolean } | FilterChoice<Filter>

export interface FieldOrder {
  field: string
  direction: string
}

export interface RequestedBoost {
  field: string
  options: BoostOptions
  /** When it was asked for, so that all pages of a builder agree. */
  now: number
}

/** All that a builder has been told. It is checked when it runs. */
export interface SearchRequest {
  text: string
  options: SearchOptions
  indexName?: string
  filters: readonly FieldFilter[]
  callbacks: readonly ((builder: SelectQueryBuilder<ObjectLiteral>) => unknown)[]
  relations: readonly ObjectLiteral[]
  order: readonly FieldOrder[]
  deleted: 'without' | 'with' | 'only'
  acrossScopes: boolean
  highlight?: HighlightOptions
  boosts?: readonly RequestedBoost[]
  distinctBy?: string
  /** In place of `text`, the key of the entity that matches are to be like. */
  similarTo?: { key: unknown }
}

/** Which of the ranked matches to return. */
export interface Slice {
  skip: number
  take: number | undefined
}
