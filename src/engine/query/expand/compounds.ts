import { rootOf, type Word } from '../../../analysis/word'
import { groupBy, unique } from '../../../util/collections'
import type { TermEntry } from '../../reader/vocabulary'
import {
  readingOf,
  typedWordOf,
  SHORTEST_PIECE,
  type AddedReading,
  type QueryWord,
} from '../parse/query-word'
import type { Lexicon } from './lexicon'

/** A word of the query, in one of the ways to write it. */
interface Typed {
  word: QueryWord
  spelling: Word
}

/**
 * For each word, the compounds that end in one of its forms: "Kinderfahrrad" is a "Fahrrad". Where another word of the
 * query is a compound's first part, the compound stands for that word too: `Fahrrad für Kinder`.
 */
export async function compoundsOf(lexicon: Lexicon, words: readonly QueryWord[]): Promise<AddedReading[]> {
  const { analyser } = lexicon
  const typed = words
    .filter(({ isLoose, isMinor }) => isLoose && !isMinor)
    .flatMap((word) => lexicon.spellingsOf(typedWordOf(word)).map((spelling) => ({ word, spelling })))
    .filter(({ spelling }) => spelling.folded.length >= SHORTEST_PIECE && !/\p{N}/u.test(spelling.folded))
  if (typed.length === 0) return []
  const startOf = ({ spelling }: Typed): string =>
    spelling.folded.slice(0, Math.max(rootOf(spelling).length, SHORTEST_PIECE))
  const byStart = groupBy(typed, startOf)
  const isFormOf = (part: string, { spelling }: Typed): boolean =>
    part === spelling.folded || analyser.word(part).stem === spelling.stem
  const lastParts = (start: string, compound: string): Typed[] => {
    const cut = compound.lastIndexOf(start)
    return cut < SHORTEST_PIECE ? [] : byStart.get(start)!.filter((one) => isFormOf(compound.slice(cut), one))
  }
  const firstParts = (start: string, compound: string): Typed[] => {
    const front = compound.slice(0, compound.lastIndexOf(start))
    // One letter may link the parts, as in "Geburtstagskarte".
    return typed.filter(
      (one) =>
        front.startsWith(one.spelling.folded.slice(0, SHORTEST_PIECE)) &&
        (isFormOf(front, one) || isFormOf(front.slice(0, -1), one)),
    )
  }

  const compounds = await lexicon.containing(
    [...byStart.keys()],
    (start, compound) => lastParts(start, compound).length > 0,
  )
  const pairs: { word: QueryWord; entry: TermEntry }[] = []
  for (const [start, entries] of compounds)
    for (const entry of entries)
      for (const { word } of [...lastParts(start, entry.folded), ...firstParts(start, entry.folded)])
        pairs.push({ word, entry })
  return [...groupBy(pairs, (pair) => pair.word)].map(([word, own]) => {
    const found = unique(own.map(({ entry }) => entry))
    return { word, reading: readingOf(word.readings[0], { source: 'compound', wildcard: 'found', found }) }
  })
}
