import { addressAround, numberAt, type CanonicalForm } from './canonical-forms'
import { mainPieceOf } from './elision'
import { gramsOf } from './grams'
import { areJoined, continuesInitials, isOneLetter } from './joiners'
import type { Language } from './languages'
import { APOSTROPHES } from './normalize'
import { nextPossibleSign, SIGN_REACH, signedForms, taggedForms } from './signs'
import { END_OF_SPACELESS_RUN, TOKEN, wordForSymbol } from './token-pattern'

/**
 * - `word`: takes a place in the text.
 * - `gram`: the same, in a script without spaces.
 * - `alias`: another way to type the words just before it, such as `xr700` for "XR-700".
 * - `canonical`: an alias that is not spelt as in the text, such as `1249.50` for "1.249,50".
 * - `signed`: an alias for a word together with a sign beside it, such as `#travel` or `50%`.
 * - `part`: an alias for a piece of the word before it, such as `script` in "JavaScript".
 */
export type TokenRole = 'word' | 'gram' | 'alias' | 'canonical' | 'signed' | 'part'

export function takesPlace(role: TokenRole): boolean {
  return role === 'word' || role === 'gram'
}

export type TokenSink = (text: string, start: number, end: number, role: TokenRole) => void

/**
 * What each character of ASCII is to a word. A MARK, such as an apostrophe, may continue one. An ESCAPE ends one as a
 * GAP does, but may start a terminal's code.
 */
const [GAP, MARK, ESCAPE, LETTER] = [0, 1, 2, 3]
const ASCII_KINDS = Uint8Array.from({ length: 0x80 }, (_, code) => {
  const character = String.fromCharCode(code)
  if (/[a-z\d]/i.test(character)) return LETTER
  return "'.+#".includes(character) ? MARK : '\x1b\\['.includes(character) ? ESCAPE : GAP
})

const PUNCTUATION_IN_WORD = new RegExp(`[${APOSTROPHES}.．+＋]`)
const APOSTROPHE_PARTS = new RegExp(`[^${APOSTROPHES}]+`, 'g')
// It is part of the spelling, as in м'яч, and joins no two words.
const UKRAINIAN_APOSTROPHE = new RegExp(`[${APOSTROPHES}][яюєї]`, 'i')
const CONTRACTION = new RegExp(`[${APOSTROPHES}](?:[stdm]|re|ve|ll)$`, 'i')
// In a path of Windows, such as C:\temp, a backslash starts no escape.
const ESCAPED_WHITE_SPACE = /[nrt](?=[\p{L}\d]{2})(?<!(?:\b[A-Za-z]:|\\)\\\S{0,200})/uy
/** More words than this in a compound are a path or a sentence, which nobody types in one piece. */
const MAX_COMPOUND_PARTS = 5
const MAX_INITIALS = 8
const [SPACE, AT_SIGN, LAST_DIGIT] = [0x20, 0x40, 0x39]

/** Cuts `text` into words, grams and aliases, with their places in `text`. */
export function tokenize(text: string, language: Language, emit: TokenSink): void {
  // The compound that is being read: a run of joined words, such as "XR-700". Most have one part.
  let parts = 0
  let hasOnlyInitials = false
  let compoundStart = 0
  let compoundEnd = -1
  let joined = ''
  let nextSign = nextPossibleSign(text, 0)
  /** The canonical forms of the latest number or address. They are emitted after its last word. */
  let canonical: readonly CanonicalForm[] = []
  // A compound needs no joined alias if a canonical form says the same, or if it is a fraction: "1/2" is not "12".
  const isCanonical = ({ start, end, text: form }: CanonicalForm): boolean =>
    start === compoundStart && end === compoundEnd && (form === joined || form.includes('⁄'))
  const endCompound = (): void => {
    if (
      parts > 1 &&
      parts <= (hasOnlyInitials ? MAX_INITIALS : MAX_COMPOUND_PARTS) &&
      !canonical.some(isCanonical)
    )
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
      const [, symbol, spacelessLetter, skipped] = match
      if (skipped) continue
      word = symbol ? wordForSymbol(symbol) : match[0]
      if (spacelessLetter) {
        endCompound()
        END_OF_SPACELESS_RUN.lastIndex = start
        position = END_OF_SPACELESS_RUN.exec(text)!.index
        for (const gram of gramsOf(text, start, position)) emit(gram.text, gram.start, gram.end, 'gram')
        for (const tag of taggedForms(text, start, position)) emit(tag.text, tag.start, tag.end, 'signed')
        continue
      }
    }
    const continues =
      parts > 0 &&
      text.charCodeAt(compoundEnd) !== SPACE &&
      (hasOnlyInitials
        ? continuesInitials(text, compoundEnd, start, word, parts)
        : areJoined(text, compoundEnd, start, word))
    if (!continues) endCompound()
    if (parts++ === 0) compoundStart = start
    hasOnlyInitials =
      (parts === 1 || hasOnlyInitials) && (isPlain ? word.length === 1 && word > '9' : isOneLetter(word))
    if (parts <= MAX_INITIALS) joined = parts === 1 ? word : joined + word
    compoundEnd = position
    if (!isPlain && PUNCTUATION_IN_WORD.test(word)) emitPunctuatedWord(word, start, language, emit)
    else emit(word, start, position, 'word')
    if (!isPlain && followsEscape(text, start)) emit(word.slice(1), start + 1, position, 'alias')
    if (nextSign < start - SIGN_REACH) nextSign = nextPossibleSign(text, start - SIGN_REACH)
    if (nextSign < position + SIGN_REACH)
      for (const form of signedForms(text, start, position)) emit(form.text, form.start, form.end, 'signed')

    if (position < text.length && text.charCodeAt(position) === AT_SIGN)
      canonical = addressAround(text, position)
    else if (word.charCodeAt(0) <= LAST_DIGIT && parts === 1 && start >= (canonical[0]?.end ?? 0))
      canonical = numberAt(text, start, language)
    if (canonical.length > 0 && start < canonical[0].end && position >= canonical[0].end)
      for (const form of canonical) emit(form.text, form.start, form.end, 'canonical')
  }
}

/** The word at `start` if it has only ASCII letters and digits, or else nothing. This spares most words the slow `TOKEN`. */
function plainWordAt(text: string, start: number): string {
  const limit = Math.min(start + 1000, text.length)
  for (let end = start; end < limit; end++) {
    const code = text.charCodeAt(end)
    if (code > 0x7f) return ''
    const kind = ASCII_KINDS[code]
    if (kind !== LETTER) return kind !== MARK || endsSentence(text, end) ? text.slice(start, end) : ''
  }
  return limit < start + 1000 ? text.slice(start) : ''
}

/** Whether the first letter of the word at `start` may be that of an escape, as in "done\nFailed". */
function followsEscape(text: string, start: number): boolean {
  ESCAPED_WHITE_SPACE.lastIndex = start
  return text[start - 1] === '\\' && ESCAPED_WHITE_SPACE.test(text)
}

/** A full stop continues a word only after a digit. */
function endsSentence(text: string, position: number): boolean {
  return text[position] === '.' && text[position - 1] > '9'
}

function afterAsciiGaps(text: string, position: number): number {
  for (; position < text.length; position++) {
    const code = text.charCodeAt(position)
    if (code > 0x7f || ASCII_KINDS[code] >= ESCAPE) break
  }
  return position
}

/** A word with apostrophes is indexed by its main piece, and a version or a name like Notepad++ also by its bare form. */
function emitPunctuatedWord(word: string, start: number, language: Language, emit: TokenSink): void {
  const end = start + word.length
  const parts = [
    ...word.replace(CONTRACTION, (ending) => '_'.repeat(ending.length)).matchAll(APOSTROPHE_PARTS),
  ]
  if (parts.length > 1 && !UKRAINIAN_APOSTROPHE.test(word)) {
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
  const bare = /(?<!\d)\d+(?:\.\d+)+/.exec(word) ?? /^.{2,}(?=[+＋]{2}$)/.exec(word)
  if (bare && bare[0] !== word)
    emit(bare[0], start + bare.index, start + bare.index + bare[0].length, 'alias')
}
