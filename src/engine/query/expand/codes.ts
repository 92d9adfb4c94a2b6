import { isLongNumber, withoutCallingCode } from '../../../analysis/canonical-forms'
import type { Word } from '../../../analysis/word'
import { unique } from '../../../util/collections'
import {
  MAX_GUESSED_WORDS,
  phraseOfWords,
  readingsOfNeighbours,
  textOf,
  typedWordOf,
  SHORTEST_PIECE,
  type AddedReading,
  type QueryWord,
  type Reading,
} from '../parse/query-word'
import { withAlternatives } from '../parse/read-query'
import { SHARES } from '../parse/shares'
import { evidenceFor } from './evidence'
import type { Lexicon } from './lexicon'
import { CHANCES } from './likelihood'
import { hasSplits, MAX_CHECKED_SPLITS, splitInto, type Split } from './splits'
import type { WordFilter } from './word-filter'

/*
 * A code is a long number, or a word whose capitals or digits show its parts. People group codes as they like, and type
 * only a part of them. So a code that the index lacks is looked for in pieces, and inside longer words.
 */

const MAX_PIECES = 8

export function isSplittableCode(word: QueryWord): boolean {
  return /^(?=.*\d)[\p{L}\d]{3,34}$/u.test(typedWordOf(word).folded)
}

/** The ways to cut a word with digits into words that the index has: "m6x30" may be "M6 x 30". */
export async function splitsOfCode(
  { analyser, searcher: { vocabulary } }: Lexicon,
  filter: WordFilter,
  word: QueryWord,
): Promise<Split[]> {
  const { folded } = typedWordOf(word)
  // Only so many splits are kept, so the pieces of other scopes must not take their places.
  await vocabulary.load({ folded: stretchesOf(folded).filter((piece) => filter.mayHave(piece)) })
  const has = (piece: string): boolean => vocabulary.spelt(piece).length > 0
  // For each place, the ways to cut what follows it, those with the fewest pieces first.
  const splitsFrom: string[][][] = []
  splitsFrom[folded.length] = [[]]
  for (let from = folded.length - 1; from >= 0; from--) {
    const splits: string[][] = []
    for (let cut = from + 1; cut <= folded.length; cut++) {
      const piece = folded.slice(from, cut)
      const mayEnd = cut === folded.length ? from > 0 : mayCut(folded, from, cut)
      if (mayEnd && splitsFrom[cut].length > 0 && has(piece))
        for (const rest of splitsFrom[cut]) if (rest.length < MAX_PIECES) splits.push([piece, ...rest])
    }
    splitsFrom[from] = splits.sort((a, b) => a.length - b.length).slice(0, MAX_CHECKED_SPLITS)
  }
  const written = word.readings.map(textOf)
  return splitsFrom[0]
    .filter((pieces) => !written.includes(pieces.join(' ')))
    .map((pieces) =>
      splitInto(
        pieces.map((piece) => analyser.word(piece)),
        false,
        CHANCES.shortcut,
      ),
    )
}

function stretchesOf(code: string): string[] {
  const stretches: string[] = []
  for (let from = 0; from < code.length; from++)
    for (let to = from + 1; to <= code.length; to++) stretches.push(code.slice(from, to))
  return stretches
}

/** Whether a piece of `code` that starts at `from` may end at `cut`. */
function mayCut(code: string, from: number, cut: number): boolean {
  if (isDigit(code[cut - 1]) !== isDigit(code[cut])) return true
  if (cut - from >= SHORTEST_PIECE && (!isDigit(code[cut]) || isLongNumber(code))) return true
  if (!isDigit(code[cut])) return false
  // A long number may start with a shorter group. Any other has only its thousands: "1249" is "1 249", not "12 49".
  return isLongNumber(code)
    ? from === 0
    : /^\d{1,3} (?:\d{3})+$/.test(`${code.slice(from, cut)} ${code.slice(cut)}`)
}

/**
 * For each code that the index lacks, the longer words that have it inside, as "ConnectionTimeoutError" has
 * "TimeoutError". A number is also tried without the calling code that it may start with.
 */
export async function overlappingCodesOf(
  lexicon: Lexicon,
  all: readonly QueryWord[],
): Promise<AddedReading[]> {
  const { analyser } = lexicon
  const words = withAlternatives(all).slice(0, MAX_GUESSED_WORDS)
  const codes = words.flatMap((word, position) =>
    word.readings
      .filter((reading) => isCode(lexicon, word, reading) && !lexicon.knows(reading.words[0]))
      .map(({ words: [code], after }) => ({
        code,
        // A number's stem lacks the leading zeros, which an international number drops.
        text: isNumber(code.folded) ? code.stem : code.folded,
        neighbours: words.slice(position, position + after + 1),
      })),
  )
  if (codes.length === 0) return []
  const longer = await lexicon.containing(unique(codes.map(({ text }) => text)), isPartOf)
  const added: AddedReading[] = []
  for (const { code, text, neighbours } of codes) {
    const add = (word: Word, own: Partial<Reading>): number =>
      added.push(...readingsOfNeighbours(neighbours, phraseOfWords([word]), { source: 'compound', ...own }))
    const found = longer.get(text)
    const national = withoutCallingCode(code.folded)
    if (found) add(code, { wildcard: 'found', found })
    if (national) add(analyser.word(national), { share: SHARES.guessAtKnown })
  }
  await lexicon.load(added.map(({ reading }) => reading))
  return added
}

/** Whether the reading is a code that starts at this word. A number may have been typed in groups. */
function isCode(
  lexicon: Lexicon,
  word: QueryWord,
  { words: [{ folded, stem }], source, before }: Reading,
): boolean {
  if (!word.isLoose || before > 0) return false
  if (isNumber(folded)) return (source === 'typed' || source === 'alias') && isLongNumber(stem)
  return source === 'typed' && hasSplits(word) && evidenceFor(lexicon, word) === 0
}

/** "500ml" is no part of "1500ml", nor "xm5" of "1000xm50". But the end of a phone number is a part of it. */
function isPartOf(code: string, word: string): boolean {
  const start = word.indexOf(code)
  const splitsNumberAt = (place: number): boolean => isDigit(word[place - 1]) && isDigit(word[place])
  return !splitsNumberAt(start + code.length) && (isNumber(code) || !splitsNumberAt(start))
}

function isDigit(character: string | undefined): boolean {
  return character !== undefined && character >= '0' && character <= '9'
}

function isNumber(text: string): boolean {
  return /^\d+$/.test(text)
}
