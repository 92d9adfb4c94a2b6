import type { Word } from '../../../analysis/word'
import type { TermEntry } from '../../reader/vocabulary'

/** Guesses multiply the work of a query, so only this many of its words get any but corrections. */
export const MAX_GUESSED_WORDS = 32
/** Fewer letters are a word by chance, or the start of too many, so no guess rests on them alone. */
export const SHORTEST_PIECE = 3

/** Words in a row. In an open one the last is only the start of a word or a gram. */
export interface Phrase {
  words: readonly Word[]
  isOpen: boolean
  /** How many places it takes in a text. The last grams of a spaceless word take places that `words` need not name. */
  length: number
}

/** One thing that a query word may stand for in a document. */
export interface Reading extends Phrase {
  source: 'typed' | 'alias' | 'join' | 'split' | 'compound' | 'synonym' | 'typo' | 'shortened'
  /** What this match is worth, where the word exactly as typed has 1. See `SHARES`. */
  share: number
  /** Multiplies its points, without making it a worse match. Each word of a two-word synonym has 0.5. */
  factor: number
  /** How many query words before and after this one it stands for as well. */
  before: number
  after: number
  /** It rests on a corrected typo, as a synonym of the corrected word does too. */
  isCorrection: boolean
  /** It stands for no other form of its word. */
  isLiteral: boolean
  /** Its words may stand anywhere in a document, in any order. */
  isScattered: boolean
  /** Which longer words it stands for. With `'found'`, it stands for the terms in `found` and for nothing else. */
  wildcard: 'none' | 'prefix' | 'infix' | 'found'
  /** Longer words that a scan of the vocabulary found for it. */
  found: readonly TermEntry[]
  /** Which terms may complete an open phrase, or with `'found'` which starts of terms the scan takes. Default: all. */
  mayComplete: ((folded: string) => boolean) | undefined
}

/** `preferred` words are required as long as some document has them all. A `minor` one only adds to scores. */
export type Demand = 'required' | 'preferred' | 'optional' | 'minor' | 'excluded'

/** Words that brackets or operators hold together, where no one word can stand for them. */
export interface WordGroup {
  id: number
  /** Within the group around it, or within the query. */
  demand: Demand
}

/** A word or phrase of the query. However many of its readings a document has, it counts once. */
export interface QueryWord {
  /** Its place in the query. */
  start: number
  end: number
  /** Within the last of its `groups`, or within the query. */
  demand: Demand
  /** The groups that it stands in, the outermost first. */
  groups: readonly WordGroup[]
  /** The only search field in which it counts. */
  field: string | undefined
  /** The first is the word as typed. */
  readings: Reading[]
  /** For a word under a minus, what it stands for if that minus is text. */
  dashed?: Reading
  /** The words that `OR` binds to it. */
  alternatives: QueryWord[]
  /** Only white space or punctuation lies between it and the word before, and no syntax. */
  follows: boolean
  /** A stop word beside other words. */
  isMinor: boolean
  /** It is one ordinary word outside quotes, which may be corrected, joined, split or completed. */
  isLoose: boolean
  /** It is part of a phrase or excluded, so it stands only for its own forms. */
  isQuoted: boolean
  isStarred: boolean
  /** It is a phrase, and each of its words follows it in the query as a word of its own. */
  isSpeltOut: boolean
  mayHaveTypo: boolean
}

export function phraseOfWords(words: readonly Word[], isOpen = false): Phrase {
  return { words, isOpen, length: words.length }
}

export function textOf({ words }: Phrase): string {
  return words.map(({ spelling }) => spelling).join(' ')
}

export function readingOf({ words, isOpen, length }: Phrase, own: Partial<Reading> = {}): Reading {
  return {
    words,
    isOpen,
    length,
    source: own.source ?? 'typed',
    share: own.share ?? 1,
    factor: own.factor ?? 1,
    before: own.before ?? 0,
    after: own.after ?? 0,
    isCorrection: own.isCorrection ?? own.source === 'typo',
    isLiteral: own.isLiteral ?? false,
    isScattered: own.isScattered ?? false,
    wildcard: own.wildcard ?? 'none',
    found: own.found ?? [],
    mayComplete: own.mayComplete,
  }
}

/** A further reading for a word. */
export interface AddedReading {
  word: QueryWord
  reading: Reading
}

/** For each of the `neighbours`, a reading that stands for all of them together. */
export function readingsOfNeighbours(
  neighbours: readonly QueryWord[],
  phrase: Phrase,
  own: Partial<Reading>,
): AddedReading[] {
  return neighbours.map((word, before) => ({
    word,
    reading: readingOf(phrase, { before, after: neighbours.length - 1 - before, ...own }),
  }))
}

/** Whether it stands under a minus or a NOT. Such a word never scores, and is never marked. */
export function isExcluded({ demand, groups }: Pick<QueryWord, 'demand' | 'groups'>): boolean {
  return demand === 'excluded' || groups.some((group) => group.demand === 'excluded')
}

/** The word as typed, or the first of a phrase. */
export function typedWordOf({ readings }: QueryWord): Word {
  return readings[0].words[0]
}

/** Whether the user may not have typed all of it yet. */
export function isPrefix({ readings }: QueryWord): boolean {
  return readings[0].wildcard !== 'none'
}
