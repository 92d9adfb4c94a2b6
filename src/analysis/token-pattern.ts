import { SPACELESS_LETTER } from './grams'
import { APOSTROPHES } from './normalize'

/* The regular expressions that find tokens in any script. Their parts need the `v` flag. */

const INVISIBLE = '\\p{Default_Ignorable_Code_Point}'
const FRACTIONS = '¼-¾⅐-⅞'
const SUPERSCRIPTS = '⁰¹²³⁴-⁹'
/** Units that East Asian text writes as one character, such as ㎡ and ㎏, and the two for degrees. */
export const UNIT_SIGNS = '\\u3371-\\u337A\\u3380-\\u33DF℃℉'

const NO_LETTER = `ʼʻ${FRACTIONS}${SUPERSCRIPTS}`
const FIRST = `[[\\p{Alphabetic}\\p{N}]--[\\p{M}${INVISIBLE}${NO_LETTER}]--${SPACELESS_LETTER}]`
const NEXT = `[[\\p{Alphabetic}\\p{N}\\p{M}${INVISIBLE}]--[\\u200B${NO_LETTER}]--${SPACELESS_LETTER}]`
// Raised digits belong to one letter, a unit of length or a short number, as in x², cm³, 10⁶ and ¹⁴C. Any others mark
// a footnote.
const POWER = `(?<=(?<![\\p{L}\\p{M}])(?:\\p{L}m?|ft|in|yd|mi|mc)|(?<!\\d)\\d{1,2})[${SUPERSCRIPTS}]{1,3}`
const MASS_NUMBER = `[${SUPERSCRIPTS}]{1,3}(?=[A-Za-z]{1,2}(?!\\p{L}))`
// Bounded, so that a huge token cannot exhaust the regular expression's stack.
const PIECE = `${FIRST}${NEXT}{0,1000}(?:${POWER}${NEXT}{0,20}){0,5}`
const INNER_MARK = `[${APOSTROPHES}](?=\\p{L})|(?<=\\p{Nd})[.．](?=\\p{Nd})|(?<=[lL])·(?=[lL])`
const END_OF_CPP_OR_C_SHARP = `(?<=\\p{L})[+＋]{2}(?!\\p{L})|(?<=(?<!${NEXT})\\p{L})[#＃♯](?!${FIRST})`
const WORD = `(?:${MASS_NUMBER})?${PIECE}(?:(?:${INNER_MARK})${PIECE}){0,30}(?:${END_OF_CPP_OR_C_SHARP})?`

/** A character class. A few emoji are punctuation in ordinary text. */
export const EMOJI = '[\\p{Emoji}--\\p{ASCII}--\\p{Emoji_Modifier}--[©®™‼⁉]]'
const TAG_LETTER = /[\u{E0061}-\u{E007A}]/gu
const FLAG = `\\p{Regional_Indicator}{2}|🏴${TAG_LETTER.source}{3,6}`
const SYMBOL = `${FLAG}|[${EMOJI}--\\p{Regional_Indicator}]|[${FRACTIONS}${UNIT_SIGNS}]|(?<=\\d ?)×(?= ?\\d)`
const IS_UNIT_SIGN = new RegExp(`[${UNIT_SIGNS}]`, 'v')

// A terminal's code for a colour or the cursor. Logs have its escape character as it is, or written out.
const ESCAPED_CODE = `(?:\\x1b|\\\\(?:x1[bB]|u001[bB]|0?33|e))(?:\\[[\\d;:?]{0,40}[A-Za-z]|\\(B)`
// Where that character got lost, only the code that resets the colour tells "[31m" from the start of "[31mm]".
const RESET = `\\[(?:0|39)m(?![\\]\\p{L}])`
const TERMINAL_CODE = `${ESCAPED_CODE}|${RESET}|\\[\\d[\\d;]{0,20}m(?=.{0,200}?${RESET})`

/** Matches a word, or one of three groups: a symbol, a letter of a script without spaces, and text to pass over. */
export const TOKEN = new RegExp(
  `${WORD}|(${SYMBOL})[\\uFE0F\\p{Emoji_Modifier}]{0,2}|(${SPACELESS_LETTER})|(${TERMINAL_CODE})`,
  'gv',
)
export const END_OF_SPACELESS_RUN = new RegExp(`[^${SPACELESS_LETTER}\\p{M}${INVISIBLE}]|$`, 'gv')

/** The word under which a symbol is indexed. */
export function wordForSymbol(symbol: string): string {
  if (symbol === '×') return 'x'
  if (IS_UNIT_SIGN.test(symbol)) return symbol.normalize('NFKC').replace(/[^\p{L}\d]/gu, '')
  // The flag of a region, such as Wales, spells its name in invisible letters, which normalising would drop.
  return symbol.replace(TAG_LETTER, (tag) => String.fromCharCode(tag.codePointAt(0)! & 0x7f))
}
