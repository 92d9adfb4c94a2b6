import type { Analyser } from '../../../analysis/analyser'
import type { Word } from '../../../analysis/word'
import { documentsWithPhrase } from '../match/phrase'
import type { TermReader } from '../match/term-reader'
import {
  isPrefix,
  phraseOfWords,
  readingOf,
  typedWordOf,
  type QueryWord,
  type Reading,
} from '../parse/query-word'
import { SHARES } from '../parse/shares'
import type { Lexicon } from './lexicon'
import type { Sieve } from './sieve'
import { termsOf } from './terms-of'

const [SHORTEST_WORD, LONGEST_WORD] = [3, 40]
/** A shorter piece is too often a word by chance. */
export const SOLID_PIECE = 3
const MAX_PIECES = 3
const MAX_CHECKED_SPLITS = 12

export function hasSplits({ readings }: QueryWord): boolean {
  return readings.some(({ source }) => source === 'split')
}

export function mayBeSplit(word: QueryWord): boolean {
  const { folded } = typedWordOf(word)
  const hasLength = folded.length >= SHORTEST_WORD && folded.length <= LONGEST_WORD
  return word.isLoose && !word.isMinor && hasLength && /^[\p{L}\p{M}]+$/u.test(folded)
}

/** The ways to cut a word that the index lacks into up to three that it has: "notebook" may be "note book". */
export function splitsOfUnknown(analyser: Analyser, sieve: Sieve, word: QueryWord): Reading[] {
  const typed = typedWordOf(word)
  const { folded } = typed
  const splits: Reading[] = []
  const add = (pieces: Word[], isOpen: boolean): void => {
    const isSolid = pieces.every((piece) => piece.folded.length >= SOLID_PIECE && !analyser.isStopWord(piece))
    const share = isSolid && !isOpen ? SHARES.split : SHARES.doubtfulSplit
    splits.push(readingOf(phraseOfWords(pieces, isOpen), { source: 'split', share }))
  }
  const cutAfter = (earlier: number[]): void => {
    const [from, shortest] = earlier.length > 0 ? [earlier.at(-1)!, 2] : [0, 1]
    for (let cut = from + shortest; cut <= folded.length - shortest; cut++) {
      if (!sieve.mayHave(folded.slice(from, cut))) continue
      const [cuts, rest] = [[...earlier, cut], folded.slice(cut)]
      if (cuts.length + 1 < MAX_PIECES && cut > 1) cutAfter(cuts)
      const mayGoOn = isPrefix(word) && cut >= SOLID_PIECE && sieve.mayHaveStart(rest)
      const pieces = mayGoOn || sieve.mayHaveForm(rest) ? piecesOf(analyser, typed, cuts) : undefined
      if (pieces && sieve.mayHaveFormOf(pieces.at(-1)!)) add(pieces, false)
      if (pieces && mayGoOn) add(pieces, true)
    }
  }
  cutAfter([])
  return splits
}

/**
 * A word that the index has is split with more care: only into two words that the index has in exactly that form. Each
 * must be a stop word, or have at least `SOLID_PIECE` letters.
 */
export function splitsOfKnown(analyser: Analyser, sieve: Sieve, word: QueryWord): Reading[] {
  const typed = typedWordOf(word)
  const splits: Reading[] = []
  for (let cut = 2; cut <= typed.folded.length - 2; cut++) {
    if (!sieve.mayHave(typed.folded.slice(cut)) || !sieve.mayHave(typed.folded.slice(0, cut))) continue
    const pieces = piecesOf(analyser, typed, [cut])
    if (pieces?.every((piece) => piece.folded.length >= SOLID_PIECE || analyser.isStopWord(piece)))
      splits.push(readingOf(phraseOfWords(pieces), { source: 'split', share: SHARES.guessAtKnown }))
  }
  return splits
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

/** The splits that capitals and digits show, with a last piece that is still being typed: "maxRetryCou". */
export function openSplitsOf(word: QueryWord): Reading[] {
  return word.readings.flatMap(({ source, words }) =>
    source === 'split' && word.isLoose && isPrefix(word) && words.at(-1)!.folded.length >= SOLID_PIECE
      ? readingOf(phraseOfWords(words, true), { source, share: SHARES.doubtfulSplit })
      : [],
  )
}

/** Whether the index really has each piece of a split. It applies the sieve's own tests to the real terms. */
export function hasPieces(lexicon: Lexicon, { words, isOpen }: Reading, isKnown: boolean): boolean {
  const has = ({ folded }: Word): boolean => lexicon.searcher.vocabulary.spelt(folded).length > 0
  const last = words.at(-1)!
  if (!words.slice(0, -1).every(has)) return false
  return isKnown ? has(last) : isOpen ? lexicon.startingWith(last).length > 0 : lexicon.hasPlainForm(last)
}

/** Drops each split of the word whose pieces no document has in a row. */
export async function keepRealSplits(lexicon: Lexicon, reader: TermReader, word: QueryWord): Promise<void> {
  const splits = word.readings.filter(({ source }) => source === 'split')
  word.readings = word.readings.filter(({ source }) => source !== 'split')
  const likeliest = splits
    .sort((a, b) => b.share - a.share || a.length - b.length)
    .slice(0, MAX_CHECKED_SPLITS)
  for (const split of likeliest) {
    const phrase = termsOf(lexicon, word, split)[0]?.phrase
    if (phrase && (await documentsWithPhrase(reader, phrase, undefined)).documents.length > 0)
      word.readings.push(split)
  }
}
