import { editDistance } from '../../analysis/edit-distance'
import { groupBy } from '../../util/collections'
import type { Pacer } from '../../util/pacer'

interface SameLength {
  words: string[]
  /** For each word, one bit for each letter that it has. */
  letters: number[]
}

/** Words in memory, laid out so that a scan for near misses compares very few of them letter by letter. */
export class WordList {
  size = 0
  private readonly byLength: (SameLength | undefined)[] = []

  add(word: string): void {
    const group = (this.byLength[word.length] ??= { words: [], letters: [] })
    group.words.push(word)
    group.letters.push(lettersOf(word))
    this.size++
  }

  /** Calls `visit` for each word at most `limit` edits from `typed`, where `limit` is 1 or 2. */
  near(typed: string, limit: number, visit: (word: string, edits: number) => void): void {
    const own = lettersOf(typed)
    for (let length = typed.length - limit; length <= typed.length + limit; length++) {
      const { words = [], letters = [] } = this.byLength[length] ?? {}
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
        const { words = [], letters = [] } = group ?? {}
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
