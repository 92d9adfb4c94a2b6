import type { Analyser } from '../../../analysis/analyser'
import { editDistance, startsNearly } from '../../../analysis/edit-distance'
import { characterCount } from '../../../analysis/normalize'
import { ascending } from '../../../util/collections'
import type { WordList } from '../../reader/word-list'
import { phraseOfWords, readingOf, typedWordOf, type QueryWord, type Reading } from '../parse/query-word'
import { SHARES } from '../parse/shares'

const LETTERS_FOR_ONE_EDIT = 4
const LETTERS_FOR_TWO_EDITS = 7
const LETTERS_FOR_AN_EDITED_START = 5

const HAS_DIGIT = /\p{N}/u

export function allowedEdits(folded: string): number {
  const letters = lettersIn(folded)
  return letters >= LETTERS_FOR_TWO_EDITS ? 2 : Number(letters >= LETTERS_FOR_ONE_EDIT)
}

/** What a misspelt word may stand for. These come from the word list in memory, so some may not be in the index. */
export interface NearMisses {
  corrections: Reading[]
  completions: string[]
}

export function nearMissesOf(
  analyser: Analyser,
  list: WordList,
  word: QueryWord,
  isHalfTyped: boolean,
): NearMisses {
  const { folded } = typedWordOf(word)
  return {
    corrections: [...correctionsOf(list, folded, allowedEdits(folded))].map(([correction, edits]) =>
      readingOf(phraseOfWords([analyser.word(correction)]), {
        source: 'typo',
        share: SHARES.perEdit ** edits,
      }),
    ),
    completions: isHalfTyped ? correctedCompletionsOf(list, folded) : [],
  }
}

/** The words within `limit` edits of `folded`, each with its number of edits. */
export function correctionsOf(list: WordList, folded: string, limit: number): Map<string, number> {
  const corrections: [string, number][] = []
  if (limit > 0)
    list.near(
      folded,
      limit,
      (word, edits) => edits > 0 && !HAS_DIGIT.test(word) && corrections.push([word, edits]),
    )
  // The list's order depends on what the process has read before.
  return new Map(corrections.sort(([a], [b]) => ascending(a, b)))
}

/** The words whose start is one edit away from `folded`, such as "refrigerator" for "refrid". */
export function correctedCompletionsOf(list: WordList, folded: string): string[] {
  const words = new Set<string>()
  if (lettersIn(folded) >= LETTERS_FOR_AN_EDITED_START)
    list.startingNear(folded, (word) => HAS_DIGIT.test(word) || words.add(word))
  return [...words].sort()
}

/**
 * The share that `word` gets as a correction of `typed`, or 0 if it is none. For synonyms, which no word list holds.
 */
export function shareAsCorrection(word: string, typed: string, isPrefix: boolean): number {
  const limit = allowedEdits(typed)
  const edits = editDistance(typed, word, limit)
  const isStart = isPrefix && lettersIn(typed) >= LETTERS_FOR_AN_EDITED_START && startsNearly(word, typed)
  return Math.max(
    edits <= limit ? SHARES.perEdit ** edits : 0,
    isStart ? SHARES.perEdit * SHARES.guessAtKnown : 0,
  )
}

function lettersIn(folded: string): number {
  return HAS_DIGIT.test(folded) ? 0 : characterCount(folded)
}
