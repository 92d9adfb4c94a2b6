import { addressAround, numberAt, type CanonicalForm } from './canonical-forms'
import { mainPieceOf } from './elision'
import { gramsOf, SPACELESS_LETTER } from './grams'
import type { Language } from './languages'
import { APOSTROPHES } from './normalize'

/**
 * - `word`: takes a place in the text.
 * - `gram`: the same, in a script without spaces.
 * - `alias`: another way to type the words just before it, such as `xr700` for "XR-700".
 * - `canonical`: an alias that is not spelt as in the text, such as `1249.50` for "1.249,50".
 * - `part`: an alias for a piece of the word before it, such as `script` in "JavaScript".
 */
export type TokenRole = 'word' | 'gram' | 'alias' | 'canonical' | 'part'

export function takesPlace(role: TokenRole): boolean {
  return role === 'word' || role === 'gram'
}

export type TokenSink = (text: string, start: number, end: number, role: TokenRole) => void

const INVISIBLE = '\\p{Default_Ignorable_Code_Point}'
const FRACTIONS = '¼-¾⅐-⅞'
const FIRST = `[[\\p{Alphabetic}\\p{N}]--[\\p{M}${INVISIBLE}ʼʻ${FRACTIONS}]--${SPACELESS_LETTER}]`
const NEXT = `[[\\p{Alphabetic}\\p{N}\\p{M}${INVISIBLE}]--[\\u200Bʼʻ${FRACTIONS}]--${SPACELESS_LETTER}]`
// Bounded, so that a huge token cannot exhaust the regular expression's stack.
const PIECE = `${FIRST}${NEXT}{0,1000}`
const INNER_MARK = `[${APOSTROPHES}](?=\\p{L})|(?<=\\p{Nd})[.．](?=\\p{Nd})|(?<=[lL])·(?=[lL])`
const LANGUAGE_SUFFIX = `(?<=\\p{L})[+＋]{2}(?!\\p{L})|(?<=(?<!${NEXT})\\p{L})[#＃♯](?!${FIRST})`
const WORD = `${PIECE}(?:(?:${INNER_MARK})${PIECE}){0,30}(?:${LANGUAGE_SUFFIX})?`
/** A character class, for the `v` flag. A few emoji are punctuation in ordinary text. */
export const EMOJI = '[\\p{Emoji}--\\p{ASCII}--\\p{Emoji_Modifier}--[©®™‼⁉]]'
const TAG_LETTER = /[\u{E0061}-\u{E007A}]/gu
const FLAG = `\\p{Regional_Indicator}{2}|🏴${TAG_LETTER.source}{3,6}`
const SYMBOL = `${FLAG}|[${EMOJI}--\\p{Regional_Indicator}]|[${FRACTIONS}]|(?<=\\d ?)×(?= ?\\d)`
const TOKEN = new RegExp(`${WORD}|(${SYMBOL})[\\uFE0F\\p{Emoji_Modifier}]{0,2}|(${SPACELESS_LETTER})`, 'gv')
const END_OF_RUN = new RegExp(`[^${SPACELESS_LETTER}\\p{M}${INVISIBLE}]|$`, 'gv')

/** What each character of ASCII is to a word. A MARK, such as an apostrophe, may continue one. */
const [GAP, MARK, LETTER] = [0, 1, 2]
const ASCII_KINDS = Uint8Array.from({ length: 0x80 }, (_, code) => {
  const character = String.fromCharCode(code)
  return /[a-z\d]/i.test(character) ? LETTER : "'.+#".includes(character) ? MARK : GAP
})

const NEEDS_CARE = new RegExp(`[${APOSTROPHES}.．+＋]`)
const APOSTROPHE_PARTS = new RegExp(`[^${APOSTROPHES}]+`, 'g')
const CONTRACTION = new RegExp(`[${APOSTROPHES}](?:[stdm]|re|ve|ll)$`, 'i')
const JOINERS = new Set('-‐‑–−－_＿.．/&\u200B')
const MAX_COMPOUND_PARTS = 5
const [SPACE, AT_SIGN, LAST_DIGIT] = [0x20, 0x40, 0x39]

/** Cuts `text` into words, grams and aliases, with their places in `text`. */
export function tokenize(text: string, language: Language, emit: TokenSink): void {
  let parts = 0
  let compoundStart = 0
  let compoundEnd = -1
  let joined = ''
  /** The canonical forms of the latest number or address. They are emitted after its last word. */
  let canonical: readonly CanonicalForm[] = []
  // "1/2" is not "12", and one alias of a kind is enough.
  const isCanonical = ({ start, end, text: form }: CanonicalForm): boolean =>
    start === compoundStart && end === compoundEnd && (form === joined || form.includes('⁄'))
  const endCompound = (): void => {
    if (parts > 1 && parts <= MAX_COMPOUND_PARTS && !canonical.some(isCanonical))
      emit(joined, compoundStart, compoundEnd, 'alias')
    parts = 0
  }

  for (let position = 0; ;) {
    position = afterAsciiGaps(text, position)
    if (position === text.length) return endCompound()
    let start = position
    let word = plainWordAt(text, start)
    const isPlain = word !== ''
    position += word.length
    if (!isPlain) {
      TOKEN.lastIndex = position
      const match = TOKEN.exec(text)
      if (!match) return endCompound()
      start = match.index
      position = start + match[0].length
      word = match[1] === undefined ? match[0] : wordForSymbol(match[1])
      if (match[2] !== undefined) {
        endCompound()
        END_OF_RUN.lastIndex = start
        position = END_OF_RUN.exec(text)!.index
        for (const gram of gramsOf(text, start, position)) emit(gram.text, gram.start, gram.end, 'gram')
        continue
      }
    }
    if (parts > 0 && !continuesCompound(text, compoundEnd, start, word)) endCompound()
    if (parts++ === 0) compoundStart = start
    if (parts <= MAX_COMPOUND_PARTS) joined = parts === 1 ? word : joined + word
    compoundEnd = position
    if (!isPlain && NEEDS_CARE.test(word)) emitPunctuatedWord(word, start, language, emit)
    else emit(word, start, position, 'word')

    if (position < text.length && text.charCodeAt(position) === AT_SIGN)
      canonical = addressAround(text, position)
    else if (word.charCodeAt(0) <= LAST_DIGIT && parts === 1 && start >= (canonical[0]?.end ?? 0))
      canonical = numberAt(text, start, language)
    if (canonical.length > 0 && start < canonical[0].end && position >= canonical[0].end)
      for (const form of canonical) emit(form.text, form.start, form.end, 'canonical')
  }
}

/** The flag of a region, such as Wales, spells its name in invisible letters, which normalising would drop. */
function wordForSymbol(symbol: string): string {
  return symbol === '×'
    ? 'x'
    : symbol.replace(TAG_LETTER, (tag) => String.fromCharCode(tag.codePointAt(0)! & 0x7f))
}

/** What `TOKEN` would match at `start` if that is plainly a word of ASCII, as most are. Otherwise nothing. */
function plainWordAt(text: string, start: number): string {
  const limit = Math.min(start + 1000, text.length)
  for (let end = start; end < limit; end++) {
    const code = text.charCodeAt(end)
    if (code > 0x7f) return ''
    const kind = ASCII_KINDS[code]
    if (kind !== LETTER) return kind === GAP || endsSentence(text, end) ? text.slice(start, end) : ''
  }
  return limit < start + 1000 ? text.slice(start) : ''
}

/** A full stop continues a word only after a digit. */
function endsSentence(text: string, position: number): boolean {
  return text[position] === '.' && text[position - 1] > '9'
}

function afterAsciiGaps(text: string, position: number): number {
  for (; position < text.length; position++) {
    const code = text.charCodeAt(position)
    if (code > 0x7f || ASCII_KINDS[code] === LETTER) break
  }
  return position
}

function continuesCompound(text: string, previousEnd: number, start: number, word: string): boolean {
  if (start === previousEnd) return /^[\p{N}×]/u.test(text[start]) // C++17, 1½, 160×230
  if (start !== previousEnd + 1) return false
  if (text.charCodeAt(previousEnd) === SPACE) return false
  const between = text[previousEnd]
  const groupsThousands = between === ',' && /\d/.test(text[previousEnd - 1]) && /^\d{3}(?!\d)/.test(word)
  return groupsThousands || JOINERS.has(between)
}

function emitPunctuatedWord(word: string, start: number, language: Language, emit: TokenSink): void {
  const end = start + word.length
  const parts = [
    ...word.replace(CONTRACTION, (ending) => '_'.repeat(ending.length)).matchAll(APOSTROPHE_PARTS),
  ]
  if (parts.length > 1) {
    const main =
      parts[
        mainPieceOf(
          parts.map(([piece]) => piece),
          language,
        )
      ]
    const mainEnd = main.index + main[0].length
    emit(word.slice(main.index, mainEnd), start + main.index, start + mainEnd, 'word')
    emit(word, start, end, 'alias')
    return
  }
  emit(word, start, end, 'word')
  // v1.2.3 is also 1.2.3, and Notepad++ is also Notepad.
  const bare = /(?<!\d)\d+(?:\.\d+)+/.exec(word) ?? /^.{2,}(?=[+＋]{2}$)/.exec(word)
  if (bare && bare[0] !== word)
    emit(bare[0], start + bare.index, start + bare.index + bare[0].length, 'alias')
}
