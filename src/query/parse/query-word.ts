import type { Word } from '../../analysis/word'

/** Words in a row. In an open one the last is only the start of a gram. */
export interface Phrase {
  words: readonly Word[]
  isOpen: boolean
}

/** One thing that a query word may stand for in a document. */
export interface Reading extends Phrase {
  source: 'typed' | 'alias' | 'synonym' | 'typo'
  /** What a match is worth, beside one of the word as typed. */
  share: number
  wildcard: 'none' | 'prefix' | 'infix'
}

export type Demand = 'required' | 'optional' | 'excluded'

/** A word or phrase of the query. However many of its readings a document has, it counts once. */
export interface QueryWord {
  /** Its place in the query. */
  start: number
  end: number
  demand: Demand
  /** The first is the word as typed. */
  readings: Reading[]
  /** A stop word beside other words. */
  isMinor: boolean
  /** It is one ordinary word outside quotes, so it may be corrected or completed. */
  isLoose: boolean
  mayHaveTypo: boolean
}

export function typedReading(phrase: Phrase, wildcard: Reading['wildcard'] = 'none'): Reading {
  return { words: phrase.words, isOpen: phrase.isOpen, source: 'typed', share: 1, wildcard }
}
