import { MAX_SPAN } from '../postings/hits'

/*
 * A document's row keeps its words in two strings. Terms are lower case, so capitals can be the syntax.
 *
 *   title "Running dogs", body "Run!"
 *   stems  ArunAdogABrunB     each word between its field's letter, and two letters between passages
 *   forms  Aning→AAs          for each stem in order of appearance, the terms of its words: the letter says how much
 *                             of the stem to drop, and a tab (→) that the term of one more word follows. The last
 *                             term stands for all later words too
 *
 * An alias follows the words that it covers, and starts with a control character for their number.
 */
export const FIELD_LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZАБВГДЕЖЗИЙКЛМНОПРСТУФ'
export const SAME_STEM = '\t'
const DROP_ALL = 25

export interface DocumentText {
  stems: string
  forms: string
}

/** The field that a character of `stems` stands for, or -1 if it is part of a word. */
export function fieldOf(code: number): number {
  if (code <= 0x5a) return code >= 0x41 ? code - 0x41 : -1
  return code >= 0x410 && code <= 0x424 ? code - 0x410 + 26 : -1
}

/** The control character that says how many words an alias covers. An alias for a piece of one word covers none. */
export function aliasMarkOf(covered: number): string {
  return String.fromCharCode(covered + 1)
}

/** For the first character of an alias, how many words it covers. For that of a word, -1. */
export function wordsCoveredBy(code: number): number {
  return code <= MAX_SPAN + 1 ? code - 1 : -1
}

export function formOf(stem: string, term: string): string {
  if (stem === term) return 'A'
  let shared = 0
  while (shared < stem.length && stem.codePointAt(shared) === term.codePointAt(shared)) shared++
  const dropped = stem.length - shared
  return dropped < DROP_ALL ? FIELD_LETTERS[dropped] + term.slice(shared) : FIELD_LETTERS[DROP_ALL] + term
}

/** Where the form that begins at `start` ends. */
export function endOfForm(forms: string, start: number): number {
  let end = start + 1
  for (; end < forms.length; end++) {
    const code = forms.charCodeAt(end)
    if (code <= 0x5a && (code >= 0x41 || code === 9)) break
  }
  return end
}

/** The term that `forms` makes of `stem`, between `start` and `end`. */
export function termIn(forms: string, start: number, end: number, stem: string): string {
  const dropped = forms.charCodeAt(start) - 0x41
  const kept = dropped === 0 ? stem : dropped === DROP_ALL ? '' : stem.slice(0, stem.length - dropped)
  return end === start + 1 ? kept : kept + forms.slice(start + 1, end)
}
