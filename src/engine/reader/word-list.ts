import { editDistance, startsNearly } from '../../analysis/edit-distance'
import { entryOf, groupBy } from '../../util/collections'
import { Numbering } from '../../util/numbering'
import type { Pacer } from '../../util/pacer'

/** Words are also grouped by this many of their first letters. */
export const START_LENGTH = 3

interface Group {
  words: string[]
  /** For each word, one bit for each letter that it has. */
  letters: number[]
}

const NO_WORDS: Group = { words: [], letters: [] }

/** Words in memory, laid out so that a scan for near misses compares very few of them letter by letter. */
export class WordList {
  size = 0
  private readonly byLength: (Group | undefined)[] = []
  private readonly byStart = new Map<string, Group>()
  /** The letters of those starts. */
  private readonly alphabet = new Set<string>()
  private readonly numbers = new Numbering()

  /** A word that the list has already is ignored. */
  add(text: string): void {
    const number = this.numbers.numberOf(text)
    if (number < this.size) return
    // A copy, because a slice would keep all of the text that it was cut from.
    const word = this.numbers.textOf(number)
    const start = word.slice(0, START_LENGTH)
    const bits = lettersOf(word)
    const sameStart = entryOf(this.byStart, start, () => {
      for (const letter of start.split('')) this.alphabet.add(letter)
      return { words: [], letters: [] }
    })
    for (const { words, letters } of [
      sameStart,
      (this.byLength[word.length] ??= { words: [], letters: [] }),
    ]) {
      words.push(word)
      letters.push(bits)
    }
    this.size++
  }

  has(word: string): boolean {
    const group = this.byStart.get(word.slice(0, START_LENGTH))
    if (!group) return false
    const { words, letters } = group
    const own = lettersOf(word)
    for (let i = letters.indexOf(own); i >= 0; i = letters.indexOf(own, i + 1))
      if (words[i] === word) return true
    return false
  }

  /** `prefix` has at least `START_LENGTH` letters. */
  hasStartingWith(prefix: string): boolean {
    const group = this.byStart.get(prefix.slice(0, START_LENGTH))
    if (!group) return false
    const { words, letters } = group
    const own = lettersOf(prefix)
    for (let i = 0; i < letters.length; i++)
      if ((own & ~letters[i]) === 0 && words[i].startsWith(prefix)) return true
    return false
  }

  /** The words whose first `START_LENGTH` letters `accepts`. */
  startingAs(accepts: (start: string) => boolean): string[] {
    const found: string[][] = []
    this.byStart.forEach(({ words }, start) => accepts(start) && found.push(words))
    return found.flat()
  }

  /** Calls `visit` for each word whose start is at most one edit from `typed`, and that is no shorter. */
  startingNear(typed: string, visit: (word: string) => void): void {
    const [a, b, c, d] = typed.split('')
    // What the first three letters become by a deletion or a swap, and by a substitution or an insertion.
    const starts = new Set([b + c + d, a + c + d, b + a + c, a + c + b])
    for (const x of this.alphabet)
      starts
        .add(x + b + c)
        .add(a + x + c)
        .add(a + b + x)
        .add(x + a + b)
        .add(a + x + b)
    const own = lettersOf(typed)
    for (const start of starts) {
      const { words, letters } = this.byStart.get(start) ?? NO_WORDS
      for (let i = 0; i < letters.length; i++) {
        if (
          hasAtMostBits(own & ~letters[i], 1) &&
          words[i].length >= typed.length &&
          startsNearly(words[i], typed)
        )
          visit(words[i])
      }
    }
  }

  /** Calls `visit` for each word at most `limit` edits from `typed`, where `limit` is 1 or 2. */
  near(typed: string, limit: number, visit: (word: string, edits: number) => void): void {
    const own = lettersOf(typed)
    for (let length = typed.length - limit; length <= typed.length + limit; length++) {
      const { words, letters } = this.byLength[length] ?? NO_WORDS
      // An edit brings at most one new letter and removes at most one. One that changes the length does only either.
      const mayGain = limit - Math.max(typed.length - length, 0)
      const mayLose = limit - Math.max(length - typed.length, 0)
      for (let i = 0; i < letters.length; i++) {
        if (!hasAtMostBits(own & ~letters[i], mayLose) || !hasAtMostBits(letters[i] & ~own, mayGain)) continue
        const edits = editDistance(typed, words[i], limit)
        if (edits <= limit) visit(words[i], edits)
      }
    }
  }

  /** Calls `visit` for each word that has one of `parts` inside, and does not start with it. */
  async containing(
    parts: readonly string[],
    pacer: Pacer,
    visit: (part: string, word: string) => void,
  ): Promise<void> {
    for (const [length, same] of groupBy(parts, (part) => part.length)) {
      const sought = new Set(same)
      const shared = same.reduce((bits, part) => bits & lettersOf(part), -1)
      for (const group of this.byLength.slice(length + 1)) {
        const { words, letters } = group ?? NO_WORDS
        for (let i = 0; i < words.length; i++) {
          if (i % 1024 === 0 && pacer.isDue) await pacer.pause()
          if ((shared & ~letters[i]) !== 0) continue
          for (let start = 1; start + length <= words[i].length; start++) {
            const part = words[i].slice(start, start + length)
            if (sought.has(part) && words[i].indexOf(part) === start) visit(part, words[i])
          }
        }
      }
    }
  }
}

function lettersOf(word: string): number {
  let bits = 0
  for (let i = 0; i < word.length; i++) bits |= 1 << (word.charCodeAt(i) % 30)
  return bits
}

function hasAtMostBits(bits: number, limit: number): boolean {
  const rest = bits & (bits - 1)
  return (limit === 0 ? bits : limit === 1 ? rest : rest & (rest - 1)) === 0
}
