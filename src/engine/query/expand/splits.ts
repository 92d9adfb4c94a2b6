import type { Analyser } from '../../../analysis/analyser'
import { joinsCompounds } from '../../../analysis/languages'
import type { Word } from '../../../analysis/word'
import { asWholePassage, documentsWithPhrase } from '../match/phrase'
import type { TermReader } from '../match/term-reader'
import {
  isPrefix,
  phraseOfWords,
  readingOf,
  typedWordOf,
  SHORTEST_PIECE,
  type QueryWord,
  type Reading,
} from '../parse/query-word'
import { SHARES } from '../parse/shares'
import type { Lexicon } from './lexicon'
import { CHANCES, likelihoodOf, type Guess } from './likelihood'
import { termsOf } from './terms-of'
import type { WordFilter } from './word-filter'

const LONGEST_WORD = 40
const MAX_PIECES = 3
/** An index of many numbers has nearly every short one, and a long number then has thousands of splits. */
export const MAX_CHECKED_SPLITS = 12

/** A word cut into pieces, which no document may turn out to have. */
export interface Split {
  reading: Reading
  chance: number
}

export function hasSplits({ readings }: QueryWord): boolean {
  return readings.some(({ source }) => source === 'split')
}

export function mayBeSplit(word: QueryWord): boolean {
  const { folded } = typedWordOf(word)
  const hasLength = folded.length >= SHORTEST_PIECE && folded.length <= LONGEST_WORD
  return word.isLoose && !word.isMinor && hasLength && /^[\p{L}\p{M}]+$/u.test(folded)
}

/**
 * The ways to cut a word into up to three that the index may have: "notebook" may be "note book". A word that the index
 * has is only cut in two.
 */
export function splitsOf(analyser: Analyser, filter: WordFilter, word: QueryWord, isKnown: boolean): Split[] {
  const typed = typedWordOf(word)
  const { folded } = typed
  const splits: Split[] = []
  const add = (pieces: Word[], isOpen: boolean): void => {
    const stopWords = pieces.filter((piece) => analyser.isStopWord(piece))
    const weak = pieces.filter((piece) => piece.folded.length < SHORTEST_PIECE || stopWords.includes(piece))
    if (isKnown && weak.length > stopWords.length) return
    // Such words stand side by side by accident: "heron" is not "her on".
    const isAccident = weak.length === pieces.length || (isKnown && weak.length > 0)
    const chance = isAccident ? 0 : weak.length > 0 ? CHANCES.edit : CHANCES.shortcut
    if (chance > 0 || (pieces.length === 2 && !isOpen))
      splits.push(splitInto(pieces, isOpen, chance * (isOpen ? CHANCES.unusual : 1)))
  }
  const cutAfter = (earlier: number[]): void => {
    const from = earlier.at(-1) ?? 0
    const shortest = isKnown || earlier.length > 0 ? 2 : 1
    for (let cut = from + shortest; cut <= folded.length - shortest; cut++) {
      if (!filter.mayHave(folded.slice(from, cut))) continue
      const cuts = [...earlier, cut]
      const rest = folded.slice(cut)
      if (!isKnown && cuts.length + 1 < MAX_PIECES && cut > 1) cutAfter(cuts)
      const mayGoOn = !isKnown && isPrefix(word) && cut >= SHORTEST_PIECE && filter.mayHaveStart(rest)
      const pieces = mayGoOn || filter.mayHaveForm(rest) ? piecesOf(analyser, typed, cuts) : undefined
      if (pieces && filter.mayHaveFormOf(pieces.at(-1)!)) add(pieces, false)
      if (pieces && mayGoOn) add(pieces, true)
    }
  }
  cutAfter([])
  return joinsCompounds(analyser.language) ? [...splits, ...compoundSplitsOf(analyser, typed)] : splits
}

/**
 * The parts of a compound, which a text may have in any order: "Ledertasche" may be "Tasche aus Leder". An s may link
 * them. The stemmers know the other linking letters as endings.
 */
function compoundSplitsOf(analyser: Analyser, typed: Word): Split[] {
  const splits: Split[] = []
  for (let cut = SHORTEST_PIECE; cut <= typed.folded.length - SHORTEST_PIECE; cut++) {
    const pieces = piecesOf(analyser, typed, [cut])
    if (!pieces || pieces.some((piece) => analyser.isStopWord(piece))) continue
    const [first, last] = pieces
    const isLinked = first.stem.endsWith('s') && cut > SHORTEST_PIECE
    for (const one of isLinked ? [first, analyser.word(first.spelling.slice(0, -1))] : [first])
      splits.push(splitInto([one, last], false, CHANCES.slip, true))
  }
  return splits
}

/** The splits that capitals and digits show, also with a last piece that is still being typed: "maxRetryCou". */
export function writtenSplitsOf(word: QueryWord, isKnown: boolean): Split[] {
  return word.readings.flatMap((reading) => {
    if (reading.source !== 'split') return []
    const mayGoOn =
      !isKnown && word.isLoose && isPrefix(word) && reading.words.at(-1)!.folded.length >= SHORTEST_PIECE
    return [{ reading, chance: 1 }, ...(mayGoOn ? [splitInto(reading.words, true, CHANCES.unusual)] : [])]
  })
}

export function splitInto(
  pieces: readonly Word[],
  isOpen: boolean,
  chance: number,
  isScattered = false,
): Split {
  const share = isScattered ? SHARES.otherForm : SHARES.variant
  return {
    reading: readingOf(phraseOfWords(pieces, isOpen), { source: 'split', share, isScattered }),
    chance,
  }
}

/** The word cut at `cuts`. Undefined if a piece is only another form of the whole word: "tables" is not "table s". */
function piecesOf(
  analyser: Analyser,
  { spelling, folded, stem }: Word,
  cuts: readonly number[],
): Word[] | undefined {
  // The stemmer needs the accents. The cuts fit the accented spelling only if it is as long as the folded one.
  const written = spelling.length === folded.length ? spelling : folded
  const pieces = [0, ...cuts].map((from, i) => analyser.word(written.slice(from, cuts[i])))
  return pieces.every((piece) => piece.folded !== '' && piece.stem !== stem) ? pieces : undefined
}

/** Whether the index really has each piece of a split. It applies the filter's own tests to the real terms. */
export function hasPieces(lexicon: Lexicon, { words, isOpen, isScattered }: Reading): boolean {
  if (isScattered) return words.every((piece) => lexicon.knows(piece))
  const has = ({ folded }: Word): boolean => lexicon.searcher.vocabulary.spelt(folded).length > 0
  const last = words.at(-1)!
  if (!words.slice(0, -1).every(has)) return false
  return isOpen ? lexicon.startingWith(last).length > 0 : lexicon.hasPlainForm(last)
}

/** A split whose pieces some document has together. */
export interface RealSplit extends Guess {
  /** Its reading for the documents in which it is a whole passage, if there are any. */
  toWholePassage(share: number): Promise<Reading | undefined>
}

/** The pieces of `splits` must have been looked up. */
export async function realSplitsOf(
  lexicon: Lexicon,
  reader: TermReader,
  word: QueryWord,
  splits: readonly Split[],
): Promise<RealSplit[]> {
  const likeliest = splits
    .toSorted((a, b) => b.chance - a.chance || a.reading.length - b.reading.length)
    .slice(0, MAX_CHECKED_SPLITS)
  const real: RealSplit[] = []
  for (const { reading, chance } of likeliest) {
    const phrase = termsOf(lexicon, word, reading)[0]?.phrase
    const documents = phrase ? (await documentsWithPhrase(reader, phrase, undefined)).documents.length : 0
    if (!phrase || documents === 0) continue
    const toReading = (share: number, found = phrase): Reading => {
      const weighed = { ...reading, share: share * reading.share }
      lexicon.phrases.set(weighed, found)
      return weighed
    }
    const toWholePassage = async (share: number): Promise<Reading | undefined> => {
      if (reading.isOpen || reading.isScattered) return undefined
      const whole = await asWholePassage(reader, phrase)
      return whole.starts!.documents.length > 0 ? toReading(share, whole) : undefined
    }
    real.push({ likelihood: likelihoodOf(chance, documents), entries: [], toReading, toWholePassage })
  }
  return real
}
