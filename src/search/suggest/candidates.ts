import { spellingOf } from '../../analysis/word'
import { nearMissesOf, mayBeCorrected } from '../../engine/query/expand/corrections'
import { documentsOf } from '../../engine/query/expand/evidence'
import { CHANCES, likelihoodOf } from '../../engine/query/expand/likelihood'
import { typedWordOf, type QueryWord } from '../../engine/query/parse/query-word'
import type { TermEntry } from '../../engine/reader/vocabulary'
import { ascending, groupBy, unique } from '../../util/collections'
import type { OpenSearch } from '../search'

/** A suggestion is only offered, so it may guess further than a search does. */
const MOST_EDITS = 2

/** A real word that could stand in the query. */
export interface Candidate {
  spelling: string
  entries: readonly TermEntry[]
  /** That somebody who means it types what the query has. */
  chance: number
  isCorrection: boolean
  documents: number
}

export function likeliestFirst(a: Candidate, b: Candidate): number {
  return (
    likelihoodOf(b.chance, b.documents) - likelihoodOf(a.chance, a.documents) ||
    ascending(a.spelling, b.spelling)
  )
}

/** The words that the search itself takes to be likelier than the typed one. */
export function guessesFor({ searcher }: OpenSearch, { readings }: QueryWord): Candidate[] {
  return readings.flatMap(({ source, wildcard, found, words: [word], isCorrection }) => {
    if (source !== 'typo' && source !== 'shortened') return []
    const entries = wildcard === 'found' ? found : searcher.vocabulary.spelt(word.folded)
    return candidatesOf(entries, () => 1, isCorrection)
  })
}

/** The words that start with the typed one. */
export async function completionsOf(
  { searcher, lexicon }: OpenSearch,
  word: QueryWord,
): Promise<Candidate[]> {
  const typed = typedWordOf(word)
  await searcher.vocabulary.load({ prefixes: lexicon.spellingsOf(typed).map(({ folded }) => folded) })
  return candidatesOf(lexicon.startingWith(typed), () => 1, false)
}

/** The word's near misses, its other forms and its compounds. */
export async function replacementsOf(search: OpenSearch, word: QueryWord): Promise<Candidate[]> {
  const { searcher, lexicon, words } = search
  const typed = typedWordOf(word)
  const misses =
    word.mayHaveTypo && mayBeCorrected(typed.folded)
      ? nearMissesOf(await searcher.wordList(), typed.folded, MOST_EDITS, word === words.at(-1))
      : []
  await searcher.vocabulary.load({ folded: misses.map(({ folded }) => folded) })
  const chances = new Map<TermEntry, number>()
  const offer = (entry: TermEntry, chance: number): unknown =>
    chances.set(entry, Math.max(chance, chances.get(entry) ?? 0))
  for (const { entry } of lexicon.formsOf(typed)) offer(entry, CHANCES.edit * CHANCES.likelyEdit)
  for (const { source, found } of word.readings)
    if (source === 'compound') for (const entry of found) offer(entry, 1)
  const related = new Set(chances.keys())
  for (const { folded, chance } of misses)
    for (const entry of searcher.vocabulary.spelt(folded)) offer(entry, chance)
  const chanceOf = (entry: TermEntry): number => chances.get(entry)!
  const corrections = [...chances.keys()].filter((entry) => !related.has(entry))
  return [...candidatesOf([...related], chanceOf, false), ...candidatesOf(corrections, chanceOf, true)].sort(
    likeliestFirst,
  )
}

export function synonymsOf({ lexicon }: OpenSearch, { readings }: QueryWord): Candidate[] {
  const alone = readings.filter(
    ({ source, words, before, isCorrection }) =>
      source === 'synonym' && words.length === 1 && !before && !isCorrection,
  )
  const forms = alone.flatMap(({ words }) => lexicon.formsOf(words[0]))
  return candidatesOf(unique(forms.map(({ entry }) => entry)), () => 1, false)
}

function candidatesOf(
  entries: readonly TermEntry[],
  chanceOf: (entry: TermEntry) => number,
  isCorrection: boolean,
): Candidate[] {
  return [...groupBy(entries, ({ term }) => spellingOf(term))]
    .map(([spelling, same]) => ({
      spelling,
      entries: same,
      chance: chanceOf(same[0]),
      isCorrection,
      documents: documentsOf(same),
    }))
    .sort(likeliestFirst)
}
