import { rootOf } from '../../../analysis/word'
import { groupBy } from '../../../util/collections'
import { readingOf, typedWordOf, type QueryWord } from '../parse/query-word'
import type { Lexicon } from './lexicon'

/** The fewest letters in each part of a compound. Without this limit, "Eis" would find "Preis". */
const SHORTEST_PART = 3

/** Gives each word the compounds that end in one of its forms: "Kinderfahrrad" is a "Fahrrad". */
export async function addCompounds(lexicon: Lexicon, words: readonly QueryWord[]): Promise<void> {
  const { analyser } = lexicon
  const typed = words
    .filter(({ isLoose, isMinor }) => isLoose && !isMinor)
    .flatMap((word) => lexicon.spellingsOf(typedWordOf(word)).map((spelling) => ({ word, spelling })))
    .filter(({ spelling }) => spelling.folded.length >= SHORTEST_PART && !/\p{N}/u.test(spelling.folded))
  if (typed.length === 0) return
  const byStart = groupBy(typed, ({ spelling }) =>
    spelling.folded.slice(0, Math.max(rootOf(spelling).length, SHORTEST_PART)),
  )
  const endingIn = (start: string, compound: string): typeof typed => {
    const cut = compound.lastIndexOf(start)
    if (cut < SHORTEST_PART) return []
    const { stem, folded } = analyser.word(compound.slice(cut))
    return byStart.get(start)!.filter(({ spelling }) => spelling.stem === stem || spelling.folded === folded)
  }
  const compounds = await lexicon.containing(
    [...byStart.keys()],
    (start, compound) => endingIn(start, compound).length > 0,
  )
  const pairs = [...compounds].flatMap(([start, entries]) =>
    entries.flatMap((entry) => endingIn(start, entry.folded).map(({ word }) => ({ word, entry }))),
  )
  for (const [word, own] of groupBy(pairs, (pair) => pair.word)) {
    const found = [...new Set(own.map(({ entry }) => entry))]
    word.readings.push(readingOf(word.readings[0], { source: 'compound', wildcard: 'found', found }))
  }
}
