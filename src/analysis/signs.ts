import type { CanonicalForm } from './canonical-forms'

/*
 * A sign beside a word is no part of that word, so `travel` finds "#travel". But the two together are indexed as well,
 * so that whoever types the sign gets the documents that have it first.
 */

// As ranges, because \p{Sc} needs the `u` flag, which doubles the time that `POSSIBLE_SIGN` takes.
const CURRENCIES = '$¢-¥֏৳฿៛₠-\\u20CF＄￠￡￥￦'
const AFTER_A_GAP = `(?<![^\\s(\\[{<=:,;/"'“‘«\`])`
// A dash before an ordinary word is punctuation or a bullet. Before a number it is a minus, and before these an option.
const OPTION = `(?:[a-z]{1,2}|[b-df-hj-np-tv-xz]{1,20})(?!\\p{L})|[a-z]{1,20}(?:\\d|-[a-z])`
const DASH = `--|[-−–](?=\\d)|-(?=${OPTION})`
const SIGN_BEFORE = new RegExp(`(?<=([#＃§${CURRENCIES}]|[&＆]\\s?|${AFTER_A_GAP}(?:[@.]|${DASH})))`, 'iuy')

const UNIT = `(?<=\\d)[ \\u00A0\\u202F]?[%％‰°${CURRENCIES}](?!\\d)`
const GRADE = `(?:\\+|(?<=(?<!\\p{L})[a-z]{1,2})[-−–])(?![-+\\p{L}\\p{N}])`
const SIGN_AFTER = new RegExp(`${UNIT}|${GRADE}`, 'iuy')

const EARLIER_DIGITS = /(?<=((?:\d[\d.]{0,20},){1,6}))\d/y
const LATER_DIGITS = /(?<=\d),\d/y
const LEADING_SIGN = new RegExp(`^[-#§&@.${CURRENCIES}]+`)

// It passes over the hyphens and points inside words. A comma in a number may lead back to a sign, as in $1,249.
const POSSIBLE_SIGN = new RegExp(
  `[#＃§&＆%％‰°+−–${CURRENCIES}]|[-.@](?<![A-Za-z\\d].)|-(?![A-Za-z\\d])|,\\d`,
  'g',
)
/** A space may lie between a word and its sign. */
export const SIGN_REACH = 2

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
  if (after) forms.push({ text: word + plainSign(after), start: first, end: end + after.length })
  return forms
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

function plainSign(written: string): string {
  return written.trim().replace(/[−–]/, '-')
}
