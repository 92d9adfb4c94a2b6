import { UNIT_SIGNS } from './token-pattern'

const JOINERS = new Set('-‐‑–−－_＿.．/&\u200B')
const FOLLOWS_WITHOUT_JOINER = new RegExp(`[\\p{N}×${UNIT_SIGNS}]`, 'v')
// A soft hyphen is the last character of the word before it.
const HYPHEN_AT_LINE_END = /(?:[-‐‑]|(?<=\u00AD))[ \t]{0,20}(?:\r\n?|\n)[ \t]{0,80}/y
const LETTER = /^\p{L}\p{M}?$/u

/** Whether the `word` at `start` and the one that ends at `previousEnd` are pieces of one, as in "well-known". */
export function areJoined(text: string, previousEnd: number, start: number, word: string): boolean {
  if (start === previousEnd) return FOLLOWS_WITHOUT_JOINER.test(text[start]) // C++17, 1½, 160×230, 90㎡
  const between = text[previousEnd]
  if (start === previousEnd + 1) {
    if (JOINERS.has(between)) return true
    // Hebrew marks an acronym with a quote before its last letter.
    if (between === '"' || between === '״') return /^\p{sc=Hebrew}{2}$/u.test(text[previousEnd - 1] + word)
    if (between === ',') return /\d/.test(text[previousEnd - 1]) && /^\d{3}(?!\d)/.test(word)
  }
  HYPHEN_AT_LINE_END.lastIndex = previousEnd
  return HYPHEN_AT_LINE_END.test(text) && HYPHEN_AT_LINE_END.lastIndex === start
}

/**
 * The same after single letters. Initials stay together across the space in "J. R. R.", and apart from the name in
 * "J.R.R.Tolkien".
 */
export function continuesInitials(
  text: string,
  previousEnd: number,
  start: number,
  word: string,
  initials: number,
): boolean {
  if (text[previousEnd] !== '.') return areJoined(text, previousEnd, start, word)
  if (start === previousEnd + 1) return initials === 1 || !/^\p{L}{2}/u.test(word)
  const hasOneSpace = start === previousEnd + 2 && /\s/.test(text[start - 1])
  return hasOneSpace && isOneLetter(word) && text[start + word.length] === '.'
}

export function isOneLetter(word: string): boolean {
  return word.length <= 2 && LETTER.test(word)
}
