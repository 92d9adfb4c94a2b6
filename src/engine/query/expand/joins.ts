import type { Analyser } from '../../../analysis/analyser'
import { isLongNumber } from '../../../analysis/canonical-forms'
import type { Word } from '../../../analysis/word'
import { addToNeighbours, isPrefix, phraseOfWords, typedWordOf, type QueryWord } from '../parse/query-word'
import { SHARES } from '../parse/shares'
import type { Sieve } from './sieve'

/** Codes and sizes come in more pieces, as in "160 x 230 cm". */
const MAX_WORDS_WITH_DIGITS = 5
/** Beyond this many words a query is prose, in which only pairs are worth looking up. */
const SHORT_QUERY = 4
const SHORTEST_ENDING = 3

/** The neighbours that may be one word: "dish washer" may be "dishwasher", and "128 gb" "128GB". */
export function neighboursToJoin(words: readonly QueryWord[]): QueryWord[][] {
  const joinable: QueryWord[][] = []
  for (let first = 0; first < words.length; first++) {
    for (let last = first + 1; last < first + MAX_WORDS_WITH_DIGITS; last++) {
      if (!mayBeJoined(words[last - 1], words[last])) break
      const neighbours = words.slice(first, last + 1)
      const isFew = neighbours.length === 2 || words.length <= SHORT_QUERY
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

/** Gives the words of `neighbours` the reading of one word. `endsQuery` lets that be the start of a longer one. */
export function addJoin(
  analyser: Analyser,
  sieve: Sieve,
  neighbours: readonly QueryWord[],
  endsQuery: boolean,
): void {
  const typed = neighbours.map(typedWordOf)
  const joinedAs = (form: keyof Word): string => typed.map((word) => word[form] as string).join('')
  if (!sieve.mayHaveForm(joinedAs('folded'))) return
  const joined = analyser.word(joinedAs('spelling'))
  // "grow ing" may be "growing", but no other form of "grow". And "model s" is not a plural.
  const isLiteral = typed.some(({ stem }) => stem === joined.stem)
  if (isLiteral && typed.some(({ folded }) => folded.length < SHORTEST_ENDING)) return
  // Each prefix costs a range scan, so only the join of the last two words is completed.
  const goesOn =
    neighbours.length === 2 && endsQuery && isPrefix(neighbours[1]) && sieve.mayHaveStart(joined.folded)
  if (!goesOn && !sieve.mayHaveFormOf(joined)) return
  addToNeighbours(neighbours, phraseOfWords([joined]), {
    source: 'join',
    share: SHARES.join,
    wildcard: goesOn ? 'prefix' : 'none',
    isLiteral,
  })
}

function mayBeJoined(left: QueryWord, right: QueryWord | undefined): boolean {
  if (!right?.follows || !left.isLoose || !right.isLoose) return false
  const [before, after] = [typedWordOf(left).folded, typedWordOf(right).folded]
  // "1 000" is one number, and "1 2" are two.
  return !/\d$/.test(before) || !/^\d/.test(after) || /^\d{3}(?!\d)/.test(after)
}

function hasDigit(word: QueryWord): boolean {
  return /\d/.test(typedWordOf(word).folded)
}
