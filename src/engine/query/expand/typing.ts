import { CHANCES } from './likelihood'

/** For each letter, those that people write in its place because they sound alike. */
const ALIKE = new Map<string, string>()
for (const letters of 'aeiouy csz ckq bp dt mn gj fv аеиоуыэюя бп дт зс вф гк αε ηιυ οω'.split(' '))
  for (const letter of letters) ALIKE.set(letter, (ALIKE.get(letter) ?? '') + letters)

/** The chance that somebody who means `meant` types `typed`, by the likeliest `edits` or fewer. Otherwise 0. */
export function chanceOfTyping(typed: string, meant: string, edits: number): number {
  return chanceFrom(typed, 0, meant, 0, edits, false)
}

/** The same for a start of `meant`, with one edit. */
export function chanceOfTypingStart(typed: string, meant: string): number {
  return CHANCES.unusual * chanceFrom(typed, 0, meant, 0, 1, true)
}

/** The words that a slip turns into `typed`. They are few enough to look up one by one. */
export function undoingSlips(typed: string): string[] {
  const words = [typed[0] + typed]
  for (let i = 1; i < typed.length; i++) {
    const before = typed.slice(0, i)
    const letter = typed[i]
    const after = typed.slice(i + 1)
    if (letter === typed[i - 1]) words.push(before + after)
    else words.push(before + letter + letter + after)
    if (after && after[0] !== letter) words.push(before + after[0] + letter + after.slice(1))
  }
  return words
}

// With so few edits, trying each kind at the first difference beats filling a table.
function chanceFrom(
  typed: string,
  i: number,
  meant: string,
  j: number,
  edits: number,
  isStart: boolean,
): number {
  for (; i < typed.length && typed[i] === meant[j]; j++) i++
  if (i === typed.length && (isStart || j === meant.length)) return 1
  if (edits === 0 || (!isStart && Math.abs(typed.length - i - (meant.length - j)) > edits)) return 0
  const got = typed.at(i)
  const wanted = meant.at(j)
  const rest = (typedLetters: number, meantLetters: number): number =>
    chanceFrom(typed, i + typedLetters, meant, j + meantLetters, edits - 1, isStart)
  const { slip, likelyEdit, edit, unusual } = CHANCES
  const added = got ? (got === typed[i - 1] ? slip : edit) * rest(1, 0) : 0
  const missing = wanted ? (wanted === meant[j - 1] ? slip : likelyEdit) * rest(0, 1) : 0
  const replaced = got && wanted ? (ALIKE.get(got)?.includes(wanted) ? likelyEdit : edit) * rest(1, 1) : 0
  const swapped = got && wanted && got === meant[j + 1] && wanted === typed[i + 1] ? slip * rest(2, 2) : 0
  return Math.max(added, missing, replaced, swapped) * (i + j === 0 ? unusual : 1)
}
