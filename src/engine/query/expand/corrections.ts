import { characterCount } from '../../../analysis/normalize'
import { ascending, groupBy } from '../../../util/collections'
import type { WordList } from '../../reader/word-list'
import { phraseOfWords, readingOf, type QueryWord } from '../parse/query-word'
import { SHARES } from '../parse/shares'
import { documentsOf } from './evidence'
import type { Lexicon } from './lexicon'
import { likelihoodOf, type Guess } from './likelihood'
import { chanceOfTyping, chanceOfTypingStart, undoingSlips } from './typing'

const LETTERS_FOR_ONE_EDIT = 4
const LETTERS_FOR_TWO_EDITS = 7

const HAS_DIGIT = /\p{N}/u

/** A word that somebody may have meant. It has not been looked up yet, so the index may lack it. */
export interface NearMiss {
  folded: string
  chance: number
  /** What was typed is near its start, as "refrid" is to that of "refrigerator". */
  isUnfinished: boolean
}

export function allowedEdits(folded: string): number {
  const letters = HAS_DIGIT.test(folded) ? 0 : characterCount(folded)
  return letters >= LETTERS_FOR_TWO_EDITS ? 2 : Number(letters >= LETTERS_FOR_ONE_EDIT)
}

export function mayBeCorrected(folded: string): boolean {
  return allowedEdits(folded) > 0
}

/** The words of the list within `edits` of `typed`, and for a half-typed word those that start within one. */
export function nearMissesOf(list: WordList, typed: string, edits: number, isHalfTyped: boolean): NearMiss[] {
  const misses: NearMiss[] = []
  const add = (folded: string, chance: number, isUnfinished: boolean): void => {
    if (folded !== typed && !HAS_DIGIT.test(folded)) misses.push({ folded, chance, isUnfinished })
  }
  list.near(typed, edits, (word) => add(word, chanceOfTyping(typed, word, edits), false))
  if (isHalfTyped && mayBeCorrectedStart(typed))
    list.startingNear(
      typed,
      (word) => word.startsWith(typed) || add(word, chanceOfTypingStart(typed, word), true),
    )
  // The list's order depends on what the process has read before.
  return misses.sort((a, b) => ascending(a.folded, b.folded))
}

/** Only the likeliest near misses, which need no list of all words. */
export function slipsOf(typed: string): NearMiss[] {
  return undoingSlips(typed).map((folded) => ({
    folded,
    chance: chanceOfTyping(typed, folded, 1),
    isUnfinished: false,
  }))
}

/** The chance of `typed` for any one word, such as a synonym, which no word list holds. */
export function chanceAsCorrection(typed: string, meant: string, isHalfTyped: boolean): number {
  return Math.max(
    chanceOfTyping(typed, meant, allowedEdits(typed)),
    isHalfTyped && mayBeCorrectedStart(typed) ? chanceOfTypingStart(typed, meant) : 0,
  )
}

/** The guesses for those of `misses` that the index has. They must have been looked up. */
export function correctionsOf(lexicon: Lexicon, word: QueryWord, misses: readonly NearMiss[]): Guess[] {
  const { vocabulary } = lexicon.searcher
  const real = misses.filter(({ folded }) => vocabulary.spelt(folded).length > 0)
  const whole = real
    .filter(({ isUnfinished }) => !isUnfinished)
    .map(({ folded, chance }): Guess => {
      const entries = vocabulary.spelt(folded)
      return {
        likelihood: likelihoodOf(chance, documentsOf(entries)),
        entries,
        toReading: (share) =>
          readingOf(phraseOfWords([lexicon.analyser.word(folded)]), {
            source: 'typo',
            share: share * SHARES.correction,
          }),
      }
    })
  // A prefix finds its rare completions as well as its common ones, so those of one chance stand or fall together.
  const byChance = groupBy(
    real.filter(({ isUnfinished }) => isUnfinished),
    ({ chance }) => chance,
  )
  const unfinished = [...byChance].map(([chance, own]): Guess => {
    const found = own.flatMap(({ folded }) => vocabulary.spelt(folded))
    return {
      likelihood: likelihoodOf(chance, documentsOf(found)),
      entries: found,
      toReading: (share) =>
        readingOf(word.readings[0], {
          source: 'typo',
          share: share * SHARES.correction,
          wildcard: 'found',
          found,
        }),
    }
  })
  return [...whole, ...unfinished]
}

/** At the shortest length that is corrected, nearly every string is one edit from the start of some word. */
function mayBeCorrectedStart(typed: string): boolean {
  return characterCount(typed) > LETTERS_FOR_ONE_EDIT
}
