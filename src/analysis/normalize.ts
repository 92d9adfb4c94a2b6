/** Longer words are cut to this many characters, in documents and queries alike. */
export const MAX_WORD_LENGTH = 64

export const APOSTROPHES = "'’‘ʼʻ＇´"

const PLAIN_ASCII = /^[ -~]*$/
const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\u0640]/gu
const HYPHEN_AND_LINE_BREAK = /[-‐‑\u00AD][ \t]{0,20}[\r\n]\s*/g
const ANY_APOSTROPHE = new RegExp(`[${APOSTROPHES}]`, 'g')

// Only in these scripts is a mark an accent. In others (Devanagari, Thai, kana) it makes another letter.
const ACCENTS = /(?<=[\p{sc=Latin}\p{sc=Greek}\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Syriac}\p{Nd}])\p{M}+/gu
// Cyrillic drops stress marks and the dots of ё, but й, ї, ў, ѓ and ќ are letters of their own.
const CYRILLIC_ACCENTS = /(?<=е)\u0308|(?<=[аеиоуыэюяієѣ]\u0308?)[\u0300\u0301]/gu

// prettier-ignore
const PLAIN_LETTERS: Record<string, string> = {
  ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ð: 'd', þ: 'th', ħ: 'h', ı: 'i', ŧ: 't', ŋ: 'n', ə: 'e',
  ς: 'σ', ى: 'ي', ی: 'ي', ک: 'ك', ة: 'ه', ٱ: 'ا', '·': '', "'": '',
}
const LETTER_WITH_PLAIN_FORM = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g')
// The Greek letter before a Latin one is the prefix of a unit, as in µF.
const MICRO_SIGN = /μ(?=[a-z])/g
const KATAKANA = /[ァ-ヶヽヾ]/g

/** A word as a person would write it in lower case: accents kept, invisible and stylistic differences gone. */
export function spell(text: string, locale?: string): string {
  if (!locale && PLAIN_ASCII.test(text)) return cut(text.toLowerCase().trim())
  const visible = text
    .toWellFormed()
    .replace(HYPHEN_AND_LINE_BREAK, '-')
    .replace(INVISIBLE, '')
    .replace(ANY_APOSTROPHE, "'")
    .normalize('NFKC')
  const lower = locale ? visible.toLocaleLowerCase(locale) : visible.toLowerCase()
  return cut(
    lower
      .replaceAll('i\u0307', 'i')
      .replace(/\p{Cc}/gu, ' ')
      .normalize('NFC')
      .trim(),
  )
}

/** A spelling as people may type it: without accents and apostrophes, and with hiragana for katakana. */
export function fold(spelling: string): string {
  if (PLAIN_ASCII.test(spelling)) return spelling.replaceAll("'", '')
  return cut(
    spelling
      .normalize('NFD')
      .replace(ACCENTS, '')
      .replace(CYRILLIC_ACCENTS, '')
      .replace(LETTER_WITH_PLAIN_FORM, (letter) => PLAIN_LETTERS[letter])
      .replace(MICRO_SIGN, 'u')
      .replace(KATAKANA, hiraganaFor)
      .replace(/(?![0-9])\p{Nd}/gu, asciiDigit)
      .normalize('NFC'),
  )
}

export function characterCount(text: string): number {
  return PLAIN_ASCII.test(text) ? text.length : [...text].length
}

function cut(word: string): string {
  if (word.length <= MAX_WORD_LENGTH) return word
  return [...word.slice(0, 2 * MAX_WORD_LENGTH)].slice(0, MAX_WORD_LENGTH).join('')
}

// Unicode has the two kana scripts in the same order.
function hiraganaFor(katakana: string): string {
  return String.fromCharCode(katakana.charCodeAt(0) - ('ア'.charCodeAt(0) - 'あ'.charCodeAt(0)))
}

// Unicode lays out every script's digits as runs from zero to nine.
function asciiDigit(digit: string): string {
  const codePoint = digit.codePointAt(0)!
  let first = codePoint
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first--
  return String((codePoint - first) % 10)
}
