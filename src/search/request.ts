import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import type { SearchOptions } from '../decorators/search-options'
import type { FieldFilter } from '../indexing/filter/read-filter'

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
  /** Gives up to this many snippets of a field, joined by an ellipsis. Default: 1. */
  snippets?: number
  /** Also gives each hit `offsets`. Default: false. */
  offsets?: boolean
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

/** A place in degrees. A coordinate may be text, as that of a decimal column is. GeoJSON has the longitude first. */
export type GeoPoint =
  { lat: number | string; lng: number | string } | { type: 'Point'; coordinates: readonly number[] }

/** The edges of a box, in degrees. Where `west` is greater than `east`, it crosses the 180th meridian. */
export interface GeoBox {
  south: number
  west: number
  north: number
  east: number
}

/** Options of `near()`. Without any, it only gives hits their `distance`. */
export interface NearOptions {
  /** Keeps the matches within this many metres. */
  radius?: number
  /** Sorts the nearest first, and those without a point last. Default: false. */
  sort?: boolean
  /** Multiplies each score by `1 + weight * 0.5 ** (distance / halfLife)`, both in metres. */
  halfLife?: number
  /** With `halfLife`. Default: 1. One between -1 and 0 lowers the score. */
  weight?: number
}

/** An embedding. */
export type Vector = readonly number[] | Float32Array | Float64Array

/** Options of `nearest()`. */
export interface NearestOptions {
  /** How much meaning counts, from 0 to 1. The words count for the rest. Default: 0.5. */
  weight?: number
  /** How many of the nearest documents join those that the words find, up to 10,000. Default: 100. */
  candidates?: number
  /** No document joins them whose cosine with the vector is lower. From -1 to 1. Default: no limit. */
  minSimilarity?: number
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

export type { FieldFilter }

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

export interface RequestedNear {
  field: string
  point: GeoPoint
  options: NearOptions
  /** How many calls of `orderBy()` came before it. They sort first. */
  ordersBefore: number
}

export interface RequestedNearest {
  field: string
  vector: Vector
  options: NearestOptions
}

export interface RequestedBox {
  field: string
  box: GeoBox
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
  near?: readonly RequestedNear[]
  boxes?: readonly RequestedBox[]
  nearest?: RequestedNearest
  distinctBy?: string
  /** In place of `text`, the key of the entity that matches are to be like. */
  similarTo?: { key: unknown }
}

/** Which of the ranked matches to return. */
export interface Slice {
  skip: number
  take: number | undefined
}
