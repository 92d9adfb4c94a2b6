import type { IndexDefinition } from '../../definition/index-definition'
import { entryOf, groupBy } from '../../util/collections'
import type { Phrase, QueryWord } from './query-word'
import { phraseOf, unitsOf } from './units'

const SYNONYM_SHARE = 0.9

interface Rule {
  /** One entry for each word that the query must have in a row. */
  typed: string[]
  means: Phrase[]
}

const rulesByIndex = new WeakMap<IndexDefinition, Map<string, Rule[]>>()

/** Gives each word of a run that spells a synonym the other members of its group as readings. */
export function addSynonyms(index: IndexDefinition, words: readonly QueryWord[]): void {
  if (!index.options.synonyms) return
  const rules = entryOf(rulesByIndex, index, () => rulesOf(index))
  const stems = words.map(({ readings }) => stemsOf(readings[0]))
  stems.forEach((first, position) => {
    for (const { typed, means } of rules.get(first) ?? []) {
      if (!typed.every((stem, i) => stems[position + i] === stem)) continue
      for (const word of words.slice(position, position + typed.length)) {
        const share = SYNONYM_SHARE / typed.length
        word.readings.push(
          ...means.map((phrase) => ({ ...phrase, source: 'synonym', share, wildcard: 'none' }) as const),
        )
      }
    }
  })
}

function rulesOf({ options, analyser }: IndexDefinition): Map<string, Rule[]> {
  const rules = (options.synonyms ?? []).flatMap((group) => {
    const phrases = group.map((member) => phraseOf(analyser.tokens(member)))
    return group.map((member, position) => ({
      typed: unitsOf(analyser, member).map(stemsOf),
      means: phrases.filter(({ words }, other) => other !== position && words.length > 0),
    }))
  })
  return groupBy(rules, ({ typed }) => typed[0])
}

function stemsOf({ words }: Phrase): string {
  return words.map(({ stem }) => stem).join(' ')
}
