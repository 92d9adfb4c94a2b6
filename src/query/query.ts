import type { Searcher } from '../storage/reading/searcher'
import type { Expansion } from './expand/expansion'
import type { Slot, TermGroup } from './expand/slot'
import type { Slotted } from './expand/slots-of'
import type { TermReader } from './match/term-reader'
import type { Search } from './search'

/** A search that has looked its words up in the index, and can read their postings. */
export interface OpenSearch extends Search {
  readonly searcher: Searcher
  readonly reader: TermReader
  readonly expansion: Expansion
}

export interface Collection {
  documents: number
  /** How many of the documents have one of the group's terms. */
  frequencyOf(group: TermGroup): number
  /** The highest share among the terms that any of the indexes has for the slot's word, or 0. */
  bestShareOf(slot: Slot): number
}

/** A search whose words have become terms. */
export interface Query extends OpenSearch, Slotted {
  readonly collection: Collection
}
