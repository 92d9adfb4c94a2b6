/**
 * The fewest insertions, deletions, substitutions and swaps of neighbours that turn `a` into `b`,
 * or `limit + 1` if that takes more than `limit`.
 */
export function editDistance(a: string, b: string, limit: number): number {
  for (let edits = Math.abs(a.length - b.length); edits <= limit; edits++) {
    if (isWithin(a, 0, b, 0, edits)) return edits
  }
  return limit + 1
}

/** Whether `word` starts with something that is at most one edit from `typed`. */
export function startsNearly(word: string, typed: string): boolean {
  let i = 0
  while (i < typed.length && word.charCodeAt(i) === typed.charCodeAt(i)) i++
  const [rest, afterNext] = [typed.slice(i), typed.slice(i + 1)]
  return (
    word.startsWith(afterNext, i + 1) ||
    word.startsWith(afterNext, i) ||
    word.startsWith(rest, i + 1) ||
    word.startsWith(typed[i + 1] + typed[i] + typed.slice(i + 2), i)
  )
}

// With at most two edits, trying each kind at the first difference beats filling a table.
function isWithin(a: string, i: number, b: string, j: number, edits: number): boolean {
  while (i < a.length && a.charCodeAt(i) === b.charCodeAt(j)) {
    i++
    j++
  }
  if (Math.abs(a.length - i - (b.length - j)) > edits) return false
  if (i === a.length || j === b.length) return true
  if (edits === 0) return false
  return (
    isWithin(a, i + 1, b, j + 1, edits - 1) ||
    isWithin(a, i + 1, b, j, edits - 1) ||
    isWithin(a, i, b, j + 1, edits - 1) ||
    (a[i] === b[j + 1] && a[i + 1] === b[j] && isWithin(a, i + 2, b, j + 2, edits - 1))
  )
}
