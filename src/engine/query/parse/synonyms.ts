import type { Word } from '../../../analysis/word'
import { groupBy } from '../../../util/collections'
import { memoized } from '../../../util/once'
import type { SearchedIndex } from '../options'
import {
  isPrefix,
  readingsOfNeighbours,
  typedWordOf,
  SHORTEST_PIECE,
  type AddedReading,
  type Phrase,
  type QueryWord,
  type Reading,
} from './query-word'
import { SHARES } from './shares'
import { phraseOf, unitsOf } from './units'

interface Rule {
  /** One entry for each word that the query must have in a row. */
  typed: { stems: string; word: Word }[]
  means: Phrase[]
}

/** How a word came to spell a synonym. */
type Guess = Pick<Reading, 'share' | 'isCorrection'>

const AS_TYPED: Guess = { share: 1, isCorrection: false }

/** Where words spell a synonym, or the start of one, gives them what it stands for as readings. */
export function addSynonyms(index: SearchedIndex, words: readonly QueryWord[]): void {
  if (!index.options.synonyms) return
  const added = words.flatMap((word, position) =>
    (rulesOf(index).get(stemsOf(word.readings[0])) ?? []).flatMap((rule) =>
      apply(rule, words, position, AS_TYPED),
    ),
  )
  const last = words.at(-1)
  if (last?.isLoose && isPrefix(last)) {
    const { folded } = typedWordOf(last)
    const shareOf = (member: Word, before: number): number =>
      member.folded.startsWith(folded) && (before > 0 || folded.length >= SHORTEST_PIECE)
        ? SHARES.guessAtKnown
        : 0
    added.push(...guessedSynonymsOf(index, words, last, 'completed', shareOf))
  }
  for (const { word, reading } of added) word.readings.push(reading)
}

/**
 * The synonyms that would apply if the word `guessed` were completed or corrected. `shareOf` says how well a word of a
 * synonym fits it.
 */
export function guessedSynonymsOf(
  index: SearchedIndex,
  words: readonly QueryWord[],
  guessed: QueryWord,
  how: 'completed' | 'corrected',
  shareOf: (member: Word, wordsBefore: number) => number,
): AddedReading[] {
  if (!index.options.synonyms) return []
  const position = words.indexOf(guessed)
  const typed = stemsOf(guessed.readings[0])
  const added: AddedReading[] = []
  for (const rules of rulesOf(index).values()) {
    for (const rule of rules) {
      rule.typed.forEach(({ stems, word }, before) => {
        const share = before <= position && stems !== typed ? shareOf(word, before) : 0
        if (share > 0)
          added.push(
            ...apply(rule, words, position - before, { share, isCorrection: how === 'corrected' }, guessed),
          )
      })
    }
  }
  return added
}

function apply(
  rule: Rule,
  words: readonly QueryWord[],
  first: number,
  { share, isCorrection }: Guess,
  guessed?: QueryWord,
): AddedReading[] {
  const neighbours = words.slice(first, first + rule.typed.length)
  const fits = (word: QueryWord, i: number): boolean =>
    !word.isQuoted &&
    (i === 0 || word.follows) &&
    (word === guessed || stemsOf(word.readings[0]) === rule.typed[i].stems)
  if (neighbours.length < rule.typed.length || !neighbours.every(fits)) return []
  return rule.means.flatMap((phrase) =>
    readingsOfNeighbours(neighbours, phrase, {
      source: 'synonym',
      share: share * SHARES.variant,
      factor: 1 / neighbours.length,
      isCorrection,
    }),
  )
}

/** By the stems of their first word. */
const rulesOf = memoized(({ options, analyser }: SearchedIndex): Map<string, Rule[]> => {
  const phraseFor = (text: string): Phrase => phraseOf(analyser.tokens(text))
  const ruleOf = (from: string, to: Phrase[]): Rule => ({
    typed: unitsOf(analyser, from).map((unit) => ({ stems: stemsOf(unit), word: unit.words[0] })),
    means: to.filter(({ words }) => words.length > 0),
  })
  const rules = (options.synonyms ?? []).flatMap((given) => {
    if ('from' in given) return ruleOf(given.from, given.to.map(phraseFor))
    const phrases = given.map(phraseFor)
    return given.map((member, position) => ruleOf(member, phrases.toSpliced(position, 1)))
  })
  return groupBy(rules, ({ typed }) => typed[0]?.stems ?? '')
})

function stemsOf({ words }: Phrase): string {
  return words.map(({ stem }) => stem).join(' ')
}
