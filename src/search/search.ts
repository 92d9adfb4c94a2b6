import type { IndexDefinition } from '../definition/index-definition'
import type { StandaloneFieldDefinition } from '../definition/standalone-field'
import type { Distance } from '../engine/geo/distances'
import type { Slot } from '../engine/query/expand/slot'
import type { Expanded, Opened, TextSearch } from '../engine/query/query'
import type { Document } from '../engine/segment/document'
import type { Boost } from './boosts'
import type { FieldSource, Target } from './filter/field-source'
import type { Filters } from './filter/filters'
import type { Scope } from './filter/scope'
import type { Nearest } from './meaning/nearest'
import type { ResolvedOptions } from './options'
import type { SearchRequest } from './request'

/*
 * This folder joins the engine to the entities. Each step takes a value and returns one:
 *
 *   prepare   the request, checked and parsed         → a Search
 *   open      a snapshot of the index, and its terms  → a Query
 *   collect   the engine's matches, with the filters and the orders that need the entity's table
 *   present   entities, highlights, explanations, suggestions
 */

/** One thing to sort by: a field, or a distance. */
export type Order = { direction: 'ASC' | 'DESC' } & (
  | (FieldSource & { distance?: undefined })
  | { distance: Distance; standalone?: undefined; column?: undefined }
)

/** One request, checked and bound to one entity's index and to connections. */
export interface Search extends Target, TextSearch {
  readonly index: IndexDefinition
  readonly request: SearchRequest
  readonly options: ResolvedOptions
  /** The scopes to search, or undefined for all of them. */
  readonly scopes: readonly Scope[] | undefined
  readonly filters: Filters
  readonly order: readonly Order[]
  readonly boosts: readonly Boost[]
  readonly nearest: Nearest | undefined
  readonly distinctBy: StandaloneFieldDefinition | undefined
  /** What hits give as their `distance`. */
  readonly distance: Distance | undefined
  /** Its place in the list that `searchAll()` got. */
  readonly source: number | undefined
  /** What came of each `Interruption` of this search so far, by its topic. */
  readonly awaited: ReadonlyMap<string, unknown>
  /** For `similar()`, the document that its words come from. */
  readonly model?: Document
}

/** A search that has looked its words up in the index, and can read their postings. */
export type OpenSearch = Search & Opened

/** A search whose words have become terms. */
export type Query = OpenSearch &
  Expanded & {
    /** The slots whose required and excluded words hold for documents found by meaning. Default: its own. */
    readonly demands?: readonly Slot[]
  }
