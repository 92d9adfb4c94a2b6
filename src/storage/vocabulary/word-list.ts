import { editDistance } from '../../analysis/edit-distance'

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

  containing(part: string): string[] {
    const own = lettersOf(part)
    return this.byLength
      .slice(part.length + 1)
      .flatMap(
        (group) =>
          group?.words.filter((word, i) => (own & ~group.letters[i]) === 0 && word.includes(part)) ?? [],
      )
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
