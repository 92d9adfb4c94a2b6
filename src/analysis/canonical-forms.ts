import type { Language } from './languages'

/** One way to write a number or an address, which its other ways share. It stands for the text from `start` to `end`. */
export interface CanonicalForm {
  text: string
  start: number
  end: number
}

const DECIMAL_POINT_LANGUAGES: readonly Language[] = [
  'english',
  'porter',
  'irish',
  'hindi',
  'nepali',
  'tamil',
  'arabic',
  'none',
]

// What groups thousands, besides the point and the comma: the Swiss apostrophe, and spaces that do not break.
const GROUPING = `'’\u00A0\u202F\u2009`
const AMOUNT = new RegExp(
  `(?<!\\d,)(\\d{1,3}(?:[.${GROUPING}]\\d{3}){1,6}|\\d{1,20})(?:([.,])(\\d{1,20}))?(?![.,]?\\d)(\\p{sc=Latin}{0,4})`,
  'uy',
)
const FRACTION = /(?<![\d/])(\d)\/(\d\d?)(?![\d/])/y

/** A pattern for groups of digits. It does not take in an amount or a time that follows them, such as 14,80 or 9:30. */
export const PHONE_NUMBER = `\\d{1,15}(?:(?:[ \u00A0\u202F.\\/‐‑–\\-]|\\)[ \\-]?| ?\\(| [\\/–\\-] )\\d{1,15}){0,7}(?!\\d|[,:]\\d\\d?(?!\\d))`
const PHONE = new RegExp(PHONE_NUMBER, 'y')
const [MIN_PHONE_DIGITS, MAX_PHONE_DIGITS] = [7, 17]
// No calling code starts with another, so its first digits say how long it is.
const CALLING_CODE = /^(?:00)?(?:[17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58]|\d{3})/

const ENGLISH_ORDINAL_ENDING = /(?<=^\d+)(?:(?<=1)st|(?<=2)nd|(?<=3)rd|th)$/
// º and ª are normalised to letters.
const ROMANCE_ORDINAL_ENDING = /(?<=^\d+)[oa]$/
const ORDINAL_ENDINGS: Partial<Record<Language, RegExp>> = {
  dutch: /(?<=^\d+)(?:e|de|ste)$/,
  french: /(?<=^\d+)(?:er|e?re|nde?|e|i?eme)$/,
  italian: ROMANCE_ORDINAL_ENDING,
  portuguese: ROMANCE_ORDINAL_ENDING,
  spanish: ROMANCE_ORDINAL_ENDING,
}

const MAILBOX = /[\p{sc=Latin}\d][\p{sc=Latin}\d._%+-]*$/u
const DOMAIN = /@[\p{sc=Latin}\d]{1,63}(?:[.-][\p{sc=Latin}\d]{1,63}){0,8}/uy
const MAX_MAILBOX_LENGTH = 64

/** The canonical forms of the number that starts at `start`, if it has others than the one written. */
export function numberAt(text: string, start: number, language: Language): CanonicalForm[] {
  const matchOf = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = start
    return pattern.exec(text)
  }
  const formOf = (form: string, [written]: RegExpExecArray): CanonicalForm => ({
    text: form,
    start,
    end: start + written.length,
  })
  const fraction = matchOf(FRACTION)
  // Unicode normalises ½ to this form, with a fraction slash.
  if (fraction && Number(fraction[1]) < Number(fraction[2]))
    return [formOf(`${fraction[1]}⁄${fraction[2]}`, fraction)]
  const phone = matchOf(PHONE)
  const numbers = phone
    ? phoneNumbers(phone[0], /\+\(?$/.test(text.slice(Math.max(start - 2, 0), start)))
    : []
  const amount = matchOf(AMOUNT)
  const plain = amount && plainAmount(amount, !DECIMAL_POINT_LANGUAGES.includes(language))
  if (plain && (numbers.length === 0 || amount[0].length >= phone![0].length)) return [formOf(plain, amount)]
  return numbers.map((digits) => formOf(digits, phone!))
}

/** The email address whose @ is at `at`. */
export function addressAround(text: string, at: number): CanonicalForm[] {
  const mailbox = MAILBOX.exec(text.slice(Math.max(at - MAX_MAILBOX_LENGTH, 0), at))
  DOMAIN.lastIndex = at
  const domain = DOMAIN.exec(text)
  if (!mailbox || !domain) return []
  return [{ text: mailbox[0] + domain[0], start: at - mailbox[0].length, end: at + domain[0].length }]
}

/** An ordinal's ending, leading zeros and empty cents make another form of the same number, code or date. */
export function stemOfNumber(word: string, language: Language): string {
  const stem = word[0] <= '9' ? word.replace(ORDINAL_ENDINGS[language] ?? ENGLISH_ORDINAL_ENDING, '') : word
  if (!stem.includes('0')) return stem
  // After a lone point, zeros are decimals.
  const zeros = /\..*\./.test(stem) ? /(?<!\d)0+(?=\d)/g : /(?<![\d.])0+(?=\d)/g
  return stem.replace(zeros, '').replace(/(?<=^\d+)\.00$/, '')
}

/** Whether the text has enough digits for a phone or an account number, which people group as they like. */
export function isLongNumber(text: string): boolean {
  return text.replace(/\D/g, '').length >= MIN_PHONE_DIGITS
}

/** The rest of a number, if it is long enough to start with a calling code although it has no plus. */
export function withoutCallingCode(digits: string): string | undefined {
  return /^[1-9]\d{10,14}$/.test(digits) ? digits.replace(CALLING_CODE, '') : undefined
}

/** With a decimal point and no thousands, as "1249.50" for "1.249,50". Undefined if the text says no more than that. */
function plainAmount(
  [, whole, mark, decimals = '', unit]: RegExpExecArray,
  prefersComma: boolean,
): string | undefined {
  const groups = whole.split(/\D/)
  // Three digits after a lone comma or point are decimals in some languages, and thousands in the others.
  const hasDecimalComma =
    mark === ',' && (decimals.length !== 3 || groups.length > 1 || prefersComma || whole === '0')
  const hasThousands =
    groups.length > 2 ||
    (groups.length === 2 && (!whole.includes('.') || (prefersComma && groups[0] !== '0')))
  if (!hasDecimalComma && (!hasThousands || (mark === '.' && whole.includes('.')))) return undefined
  return groups.join('') + (mark ? `.${decimals}` : '') + unit
}

/** The digits of a grouped number, and those of an international one without its calling code. */
function phoneNumbers(written: string, hasPlus: boolean): string[] {
  const digits = written.replace(/\D/g, '')
  if (digits.length < MIN_PHONE_DIGITS || digits.length > MAX_PHONE_DIGITS || /^\d+\.\d+$/.test(written))
    return []
  const national = hasPlus || /^00[1-9]\d{9}/.test(digits) ? digits.replace(CALLING_CODE, '') : ''
  return [digits === written ? '' : digits, national.length < MIN_PHONE_DIGITS - 1 ? '' : national].filter(
    Boolean,
  )
}
