import type { Analyser } from '../../../analysis/analyser'
import { isLongNumber, withoutCallingCode } from '../../../analysis/canonical-forms'
import type { Word } from '../../../analysis/word'
import { unique } from '../../../util/collections'
import {
  addToNeighbours,
  phraseOfWords,
  readingOf,
  textOf,
  typedWordOf,
  type QueryWord,
  type Reading,
} from '../parse/query-word'
import { SHARES } from '../parse/shares'
import type { Lexicon } from './lexicon'
import { hasSplits, SOLID_PIECE } from './splits'

/*
 * A code is a long number, or a word whose capitals or digits show its parts. People group codes as they like, and type
 * only a part of them. So a code that the index lacks is looked for in pieces, and inside longer words.
 */

const MAX_PIECES = 8
/** An index of many numbers has nearly every short one, and a long number then has thousands of splits. */
const MAX_SPLITS = 50

export function isSplittableCode(word: QueryWord): boolean {
  return /^(?=.*\d)[\p{L}\d]{3,34}$/u.test(typedWordOf(word).folded)
}

/** Every stretch of the code's characters. */
export function piecesOfCode(word: QueryWord): string[] {
  const { folded } = typedWordOf(word)
  const pieces: string[] = []
  for (let from = 0; from < folded.length; from++)
    for (let to = from + 1; to <= folded.length; to++) pieces.push(folded.slice(from, to))
  return pieces
}

/** The ways to cut a word with digits into words that the index `has`: "m6x30" may be "M6 x 30". */
export function splitsOfCode(
  analyser: Analyser,
  has: (folded: string) => boolean,
  word: QueryWord,
): Reading[] {
  const { folded } = typedWordOf(word)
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
    splitsFrom[from] = splits.sort((a, b) => a.length - b.length).slice(0, MAX_SPLITS)
  }
  const written = word.readings.map(textOf)
  return splitsFrom[0]
    .filter((pieces) => !written.includes(pieces.join(' ')))
    .map((pieces) =>
      readingOf(phraseOfWords(pieces.map((piece) => analyser.word(piece))), {
        source: 'split',
        share: SHARES.split,
      }),
    )
}

/** Whether a piece of `code` that starts at `from` may end at `cut`. */
function mayCut(code: string, from: number, cut: number): boolean {
  if (isDigit(code[cut - 1]) !== isDigit(code[cut])) return true
  if (cut - from >= SOLID_PIECE && (!isDigit(code[cut]) || isLongNumber(code))) return true
  if (!isDigit(code[cut])) return false
  // A long number may start with a shorter group. Any other has only its thousands: "1249" is "1 249", not "12 49".
  return isLongNumber(code)
    ? from === 0
    : /^\d{1,3} (?:\d{3})+$/.test(`${code.slice(from, cut)} ${code.slice(cut)}`)
}

/**
 * Gives each code that the index lacks the longer words that have it inside, as "ConnectionTimeoutError" has
 * "TimeoutError". A number is also tried without the calling code that it may start with.
 */
export async function addOverlappingCodes(
  lexicon: Lexicon,
  words: readonly QueryWord[],
  unknown: ReadonlySet<QueryWord>,
): Promise<void> {
  const { analyser } = lexicon
  const codes = words.flatMap((word, position) =>
    word.readings
      .filter((reading) => isCode(word, reading, unknown.has(word)) && !lexicon.knows(reading.words[0]))
      .map(({ words: [code], after }) => ({
        code,
        // A number's stem lacks the leading zeros, which an international number drops.
        text: isNumber(code.folded) ? code.stem : code.folded,
        neighbours: words.slice(position, position + after + 1),
      })),
  )
  if (codes.length === 0) return
  const longer = await lexicon.containing(unique(codes.map(({ text }) => text)), isPartOf)
  for (const { code, text, neighbours } of codes) {
    const add = (word: Word, own: Partial<Reading>): void =>
      addToNeighbours(neighbours, phraseOfWords([word]), { source: 'compound', ...own })
    const [found, national] = [longer.get(text), withoutCallingCode(code.folded)]
    if (found) add(code, { wildcard: 'found', found })
    if (national) add(analyser.word(national), { share: SHARES.guessAtKnown })
  }
  await lexicon.load(words.flatMap(({ readings }) => readings))
}

/** Whether the reading is a code that starts at this word. A number may have been typed in groups. */
function isCode(
  word: QueryWord,
  { words: [{ folded, stem }], source, before }: Reading,
  isUnknown: boolean,
): boolean {
  if (!word.isLoose || before > 0) return false
  if (isNumber(folded)) return (source === 'typed' || source === 'alias') && isLongNumber(stem)
  return source === 'typed' && isUnknown && hasSplits(word)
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
