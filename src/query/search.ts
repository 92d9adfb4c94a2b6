import type { StandaloneFieldDefinition } from '../definition/standalone-field'
import type { FieldSource, Target } from './filter/field-source'
import type { Filters } from './filter/filters'
import type { Scope } from './filter/scope'
import type { ResolvedOptions } from './options'
import type { QueryWord } from './parse/query-word'
import type { SearchRequest } from './request'
import type { Boost } from './scoring/boosts'

/*
 * A search goes one way, and each step takes a value and returns one:
 *
 *   parse     the request and its text    → a Search
 *   expand    its words, by the index     → a Query of terms
 *   match     their postings              → Matches, which filters narrow
 *   collect   the best, a count, facets
 *   present   entities, highlights, explanations, suggestions
 *
 * A step spreads its input after what it adds. V8 gives `{ ...input, added }` a new hidden class each time, which
 * slows every later use of it.
 */

/** One request, checked and bound to one entity's index and to connections. */
export interface Search extends Target {
  readonly request: SearchRequest
  readonly options: ResolvedOptions
  readonly words: readonly QueryWord[]
  /** The scopes to search, or undefined for all of them. */
  readonly scopes: readonly Scope[] | undefined
  readonly filters: Filters
  readonly order: readonly (FieldSource & { direction: 'ASC' | 'DESC' })[]
  readonly boosts: readonly Boost[]
  readonly distinctBy: StandaloneFieldDefinition | undefined
  /** Counts from 1, and rises each time that the search has to start again. */
  readonly attempt: number
}

/** Whether the search matches every document that it does not exclude. */
export function browses({ options, words, request }: Search): boolean {
  return options.blank === 'all' && !request.similarTo && words.every(({ demand }) => demand === 'excluded')
}
