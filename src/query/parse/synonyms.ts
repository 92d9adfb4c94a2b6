import type { Word } from '../../analysis/word'
import type { IndexDefinition } from '../../definition/index-definition'
import { entryOf, groupBy } from '../../util/collections'
import { addToNeighbours, isPrefix, typedWordOf, type Phrase, type QueryWord } from './query-word'
import { SHARES } from './shares'
import { phraseOf, unitsOf } from './units'

/** Fewer letters start too many words to say which synonym is meant. */
const SHORTEST_START = 3

interface Rule {
  /** One entry for each word that the query must have in a row. */
  typed: { stems: string; word: Word }[]
  means: Phrase[]
}

const rulesByIndex = new WeakMap<IndexDefinition, Map<string, Rule[]>>()

/** Where words spell a synonym, or the start of one, gives them the other members of its group as readings. */
export function addSynonyms(index: IndexDefinition, words: readonly QueryWord[]): void {
  if (!index.options.synonyms) return
  words.forEach((word, position) => {
    for (const rule of rulesOf(index).get(stemsOf(word.readings[0])) ?? []) apply(rule, words, position, 1)
  })
  const last = words.at(-1)
  if (!last?.isLoose || !isPrefix(last)) return
  const { folded } = typedWordOf(last)
  addGuessedSynonyms(index, words, last, (member, before) =>
    member.folded.startsWith(folded) && (before > 0 || folded.length >= SHORTEST_START)
      ? SHARES.guessAtKnown
      : 0,
  )
}

/**
 * Adds the synonyms that would apply if the word `guessed` were completed or corrected. `shareOf` says how well a word
 * of a synonym fits it.
 */
export function addGuessedSynonyms(
  index: IndexDefinition,
  words: readonly QueryWord[],
  guessed: QueryWord,
  shareOf: (member: Word, wordsBefore: number) => number,
): void {
  if (!index.options.synonyms) return
  const [position, typed] = [words.indexOf(guessed), stemsOf(guessed.readings[0])]
  for (const rules of rulesOf(index).values()) {
    for (const rule of rules) {
      rule.typed.forEach(({ stems, word }, before) => {
        const share = before <= position && stems !== typed ? shareOf(word, before) : 0
        if (share > 0) apply(rule, words, position - before, share, guessed)
      })
    }
  }
}

function apply(
  rule: Rule,
  words: readonly QueryWord[],
  first: number,
  share: number,
  guessed?: QueryWord,
): void {
  const neighbours = words.slice(first, first + rule.typed.length)
  const fits = (word: QueryWord, i: number): boolean =>
    !word.isQuoted &&
    (i === 0 || word.follows) &&
    (word === guessed || stemsOf(word.readings[0]) === rule.typed[i].stems)
  if (neighbours.length < rule.typed.length || !neighbours.every(fits)) return
  for (const phrase of rule.means)
    addToNeighbours(neighbours, phrase, {
      source: 'synonym',
      share: share * SHARES.synonym,
      factor: 1 / neighbours.length,
    })
}

/** By the stems of their first word. */
function rulesOf(index: IndexDefinition): Map<string, Rule[]> {
  const { options, analyser } = index
  return entryOf(rulesByIndex, index, () => {
    const rules = (options.synonyms ?? []).flatMap((group) => {
      const phrases = group.map((member) => phraseOf(analyser.tokens(member)))
      return group.map((member, position) => ({
        typed: unitsOf(analyser, member).map((unit) => ({ stems: stemsOf(unit), word: unit.words[0] })),
        means: phrases.filter(({ words }, other) => other !== position && words.length > 0),
      }))
    })
    return groupBy(rules, ({ typed }) => typed[0]?.stems ?? '')
  })
}

function stemsOf({ words }: Phrase): string {
  return words.map(({ stem }) => stem).join(' ')
}
