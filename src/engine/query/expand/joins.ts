import type { Analyser } from '../../../analysis/analyser'
import { isLongNumber } from '../../../analysis/canonical-forms'
import type { Word } from '../../../analysis/word'
import {
  isPrefix,
  MAX_GUESSED_WORDS,
  phraseOfWords,
  readingsOfNeighbours,
  typedWordOf,
  SHORTEST_PIECE,
  type AddedReading,
  type QueryWord,
} from '../parse/query-word'
import { SHARES } from '../parse/shares'
import { isShortQuery } from './short-query'
import type { WordFilter } from './word-filter'

/** Codes and sizes come in more pieces, as in "160 x 230 cm". */
const MAX_WORDS_WITH_DIGITS = 5

/**
 * The readings of neighbours as one word: "dish washer" may be "dishwasher", and "128 gb" "128GB". A word that spans
 * several typed ones is hardly ever there by accident, so these need no weighing.
 */
export function joinsOf(analyser: Analyser, filter: WordFilter, words: readonly QueryWord[]): AddedReading[] {
  return neighboursToJoin(words.slice(0, MAX_GUESSED_WORDS)).flatMap((neighbours) =>
    joinOf(analyser, filter, neighbours, neighbours.at(-1) === words.at(-1)),
  )
}

function neighboursToJoin(words: readonly QueryWord[]): QueryWord[][] {
  const joinable: QueryWord[][] = []
  // In prose, only pairs are worth looking up.
  const isShort = isShortQuery(words)
  for (let first = 0; first < words.length; first++) {
    for (let last = first + 1; last < first + MAX_WORDS_WITH_DIGITS; last++) {
      if (!mayBeJoined(words[last - 1], words[last])) break
      const neighbours = words.slice(first, last + 1)
      const isFew = neighbours.length === 2 || isShort
      if ((isFew || neighbours.some(hasDigit)) && !neighbours.every(({ isMinor }) => isMinor))
        joinable.push(neighbours)
    }
  }
  return [
    ...joinable,
    ...longNumbersIn(words).filter((groups) => !joinable.some((one) => isSame(one, groups))),
  ]
}

/** The runs of words with digits that may be the groups of one number, such as an IBAN. */
function longNumbersIn(words: readonly QueryWord[]): QueryWord[][] {
  const runs: QueryWord[][] = [[]]
  for (const word of words) {
    const isGroup = word.isLoose && hasDigit(word)
    if (!isGroup || !word.follows) runs.push([])
    if (isGroup) runs.at(-1)!.push(word)
  }
  return runs.filter(
    (run) => run.length > 1 && isLongNumber(run.map((word) => typedWordOf(word).folded).join('')),
  )
}

function isSame(a: readonly QueryWord[], b: readonly QueryWord[]): boolean {
  return a[0] === b[0] && a.length === b.length
}

/** `endsQuery` lets the joined word be the start of a longer one. */
function joinOf(
  analyser: Analyser,
  filter: WordFilter,
  neighbours: readonly QueryWord[],
  endsQuery: boolean,
): AddedReading[] {
  const typed = neighbours.map(typedWordOf)
  const joinedAs = (form: keyof Word): string => typed.map((word) => word[form] as string).join('')
  if (!filter.mayHaveForm(joinedAs('folded'))) return []
  const joined = analyser.word(joinedAs('spelling'))
  // "grow ing" may be "growing", but no other form of "grow". And "model s" is not a plural.
  const isLiteral = typed.some(({ stem }) => stem === joined.stem)
  if (isLiteral && typed.some(({ folded }) => folded.length < SHORTEST_PIECE)) return []
  // Each prefix costs a range scan, so only the join of the last two words is completed.
  const goesOn =
    neighbours.length === 2 && endsQuery && isPrefix(neighbours[1]) && filter.mayHaveStart(joined.folded)
  if (!goesOn && !filter.mayHaveFormOf(joined)) return []
  return readingsOfNeighbours(neighbours, phraseOfWords([joined]), {
    source: 'join',
    share: SHARES.variant,
    wildcard: goesOn ? 'prefix' : 'none',
    isLiteral,
  })
}

function mayBeJoined(left: QueryWord, right: QueryWord | undefined): boolean {
  if (!right?.follows || !left.isLoose || !right.isLoose) return false
  const before = typedWordOf(left).folded
  const after = typedWordOf(right).folded
  // "1 000" is one number, and "1 2" are two.
  return !/\d$/.test(before) || !/^\d/.test(after) || /^\d{3}(?!\d)/.test(after)
}

function hasDigit(word: QueryWord): boolean {
  return /\d/.test(typedWordOf(word).folded)
}
