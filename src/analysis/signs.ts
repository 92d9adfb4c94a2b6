import type { CanonicalForm } from './canonical-forms'

/*
 * A sign beside a word is no part of that word, so `travel` finds "#travel". But the two together are indexed as well,
 * so that whoever types the sign gets the documents that have it first.
 */

// As ranges, because \p{Sc} needs the `u` flag, which doubles the time that `POSSIBLE_SIGN` takes.
const CURRENCIES = '$¢-¥֏৳฿៛₠-\\u20CF＄￠￡￥￦'
const AFTER_A_GAP = `(?<![^\\s(\\[{<=:,;/"'“‘«\`])`
// These look like an option of a command or a prefix in CSS, as -rf, -Xmx512m and -webkit-box do.
const OPTION = `(?:[a-z]{1,2}|[b-df-hj-np-tv-xz]{1,20})(?!\\p{L})|[a-z]{1,20}(?:\\d|-[a-z])`
const MINUS_OR_OPTION = `--|[-−–](?=\\d)|-(?=${OPTION})`
// Before any other word, a dash that starts a line is a bullet.
const DASH = `${MINUS_OR_OPTION}|(?<![\\r\\n][ \\t]{0,20})-(?=[a-z])`
const SIGN_BEFORE = new RegExp(
  `(?<=([#＃§${CURRENCIES}]|[&＆]\\s?|(?<!\\d\\s?)[§${CURRENCIES}]\\s(?=\\d)|${AFTER_A_GAP}(?:[@.!]|__?|${DASH})))`,
  'iuy',
)

const UNIT = `(?<=\\d)[ \\u00A0\\u202F]?[%％‰°${CURRENCIES}](?!\\d)`
const GRADE = `(?:\\+|(?<=(?<!\\p{L})[a-z]{1,2})[-−–])(?![-+\\p{L}\\p{N}])`
const SIGN_AFTER = new RegExp(`${UNIT}|${GRADE}`, 'iuy')

const EARLIER_DIGITS = /(?<=((?:\d[\d.]{0,20},){1,6}))\d/y
const LATER_DIGITS = /(?<=\d),\d/y
const LEADING_SIGN = new RegExp(`^[-#§&@.!_${CURRENCIES}]+`)
const TRAILING_SIGN = /(?:[-%‰°]|(?<!\+)\+)$/
const IS_CURRENCY = new RegExp(`[${CURRENCIES}]`)
const STARTS_AS_OPTION = new RegExp(`^(?:${MINUS_OR_OPTION})`, 'iu')

// It passes over the hyphens and points inside words. A comma in a number may lead back to a sign, as in $1,249.
const POSSIBLE_SIGN = new RegExp(
  `[#＃§&＆%％‰°+−–${CURRENCIES}]|[-.@!_](?<![A-Za-z\\d].)|-(?![A-Za-z\\d])|,\\d`,
  'g',
)
/** A space may lie between a word and its sign. */
export const SIGN_REACH = 2
const LONGEST_TAG = 30

/** The word from `start` to `end` with each sign that it has. In a number with commas, the last group stands for all. */
export function signedForms(text: string, start: number, end: number): CanonicalForm[] {
  const matchAt = (pattern: RegExp, position: number): RegExpExecArray | null => {
    pattern.lastIndex = position
    return pattern.exec(text)
  }
  if (matchAt(LATER_DIGITS, end)) return []
  const first = start - (matchAt(EARLIER_DIGITS, start)?.[1].length ?? 0)
  const [before, after] = [matchAt(SIGN_BEFORE, first)?.[1], matchAt(SIGN_AFTER, end)?.[0]]
  const word = text.slice(first, end)
  const forms: CanonicalForm[] = []
  if (before) forms.push({ text: plainSign(before) + word, start: first - before.length, end })
  if (after) {
    // "20 €" and "€20" are one price.
    const signed = IS_CURRENCY.test(after) ? plainSign(after) + word : word + plainSign(after)
    forms.push({ text: signed, start: first, end: end + after.length })
  }
  return forms
}

/** The same for a run of a script without spaces, which is one word only as a hashtag or a handle. */
export function taggedForms(text: string, start: number, end: number): CanonicalForm[] {
  const isTag = start > 0 && '#＃@'.includes(text[start - 1]) && end - start <= LONGEST_TAG
  return isTag ? signedForms(text, start, end).filter((form) => form.start < start) : []
}

/** Where the next character stands that may be a sign. Only a word within `SIGN_REACH` of one can have a sign. */
export function nextPossibleSign(text: string, from: number): number {
  POSSIBLE_SIGN.lastIndex = Math.max(from, 0)
  return POSSIBLE_SIGN.test(text) ? POSSIBLE_SIGN.lastIndex - 1 : text.length + SIGN_REACH
}

/** The sign with which a normalised word starts, or nothing. */
export function leadingSignOf(word: string): string {
  return LEADING_SIGN.exec(word)?.[0] ?? ''
}

/** Whether a normalised word is an alias with a sign at its end, such as "a+". "c++" is a word of its own. */
export function hasTrailingSign(word: string): boolean {
  const last = word[word.length - 1]
  return (last < '0' || last > 'z') && TRAILING_SIGN.test(word)
}

/** Whether the dash with which the text starts is likely a number's minus or part of an option, wherever it stands. */
export function startsAsOption(text: string): boolean {
  return STARTS_AS_OPTION.test(text)
}

function plainSign(written: string): string {
  return written.trim().replace(/[−–]/, '-')
}
