import type { Searcher } from '../reader/searcher'
import type { Lexicon } from './expand/lexicon'
import type { Slot, TermGroup } from './expand/slot'
import type { Slotted } from './expand/slots-of'
import type { IndexFilters } from './match/filter'
import type { TermReader } from './match/term-reader'
import type { QueryOptions, SearchedIndex } from './options'
import { isExcluded, type QueryWord } from './parse/query-word'

/*
 * A search goes one way through the engine, and each step takes a value and returns one:
 *
 *   parse     the text                    → the words of a TextSearch
 *   expand    its words, by the index     → a TermQuery
 *   match     their postings, filtered    → Matches
 *   collect   the best, a count, facets
 *
 * A step spreads its input after what it adds. V8 gives `{ ...input, added }` a new hidden class each time, which
 * slows every later use of it.
 */

/** What multiplies a score, by a standalone field's stored value. */
export interface ScoreFactor {
  readonly field: { readonly name: string }
  factorOf(stored: string | null): number
}

/** A search whose text has been parsed. */
export interface TextSearch {
  readonly index: SearchedIndex
  readonly options: QueryOptions
  /** With `similarTo`, the words come from a document, and not from `text`. */
  readonly request: { readonly text: string; readonly similarTo?: object }
  readonly words: readonly QueryWord[]
  readonly filters: IndexFilters
  readonly boosts: readonly ScoreFactor[]
  /** With it, the search also finds documents by meaning. */
  readonly nearest?: object | undefined
}

/** What a search has once it has looked its words up in the index. */
export interface Opened {
  readonly searcher: Searcher
  readonly reader: TermReader
  readonly lexicon: Lexicon
}

export type OpenText = TextSearch & Opened

/** The statistics of all the indexes that are searched together. */
export interface Collection {
  documents: number
  /** How many of the documents have one of the group's terms. */
  frequencyOf(group: TermGroup): number
  /** The highest share among the terms that any of the indexes has for the slot's word, or 0. */
  bestShareOf(slot: Slot): number
}

/** What a search has once its words have become terms. */
export interface Expanded extends Slotted {
  readonly collection: Collection
}

export type TermQuery = OpenText & Expanded

/** Whether a document can match without any word of the query, where the query's logic allows that. */
export function mayNeedNoWord({ options, request }: TextSearch): boolean {
  return options.blank === 'all' && !request.similarTo
}

/** Whether the search matches every document that it does not exclude. */
export function browses(search: TextSearch): boolean {
  return mayNeedNoWord(search) && search.words.every((word) => isExcluded(word) || word.demand === 'minor')
}
