import { MAX_WORD_LENGTH } from './normalize'

const CHANGE_OF_CASE = /(?<=\p{Ll}\p{M}?)(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/u
const CHANGE_OF_KIND = /(?<=\p{L})(?=\p{Nd})|(?<=\p{Nd})(?=\p{L})/u
// Persian sets its prefixes and endings off with a zero-width non-joiner.
const HALF_SPACE = /(?<=\p{sc=Arabic}\u200C)/u
const BOUNDARY = new RegExp(`${CHANGE_OF_CASE.source}|${CHANGE_OF_KIND.source}|${HALF_SPACE.source}`, 'u')

// A word with more is a hash or a key, whose pieces mean nothing.
const MAX_PARTS = 8
const MAX_NUMBERS = 3

/** A word cut where its case changes, and between its letters and digits: "getURL2" has "get", "URL" and "2". */
export function partsOf(written: string): string[] {
  if (written.length > MAX_WORD_LENGTH || /^[A-Z]?[a-z]*$/.test(written)) return [written]
  const parts = written.split(BOUNDARY)
  const numbers = parts.filter((part) => /^\p{Nd}/u.test(part))
  return parts.length > MAX_PARTS || numbers.length > MAX_NUMBERS ? [written] : parts
}
