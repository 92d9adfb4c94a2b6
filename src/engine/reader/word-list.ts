import { groupBy, sumOf } from '../../util/collections'
import type { Pacer } from '../../util/pacer'
import { SortedStringsWriter } from '../segment/sorted-strings'
import { WordRun } from './word-run'

/**
 * Words in memory. Those that are added together form a sorted run, which is joined with the latest runs that are less than
 * twice its size. So n words make at most log n runs, and adding a few never copies them all.
 */
export class WordList {
  /** No two have a word in common. The array is replaced and never changed, because a reader may pause in it. */
  private runs: readonly WordRun[] = []

  get memory(): number {
    return sumOf(this.runs, ({ memory }) => memory)
  }

  /**
   * Adds the words that `read` gives, which must be in ascending order. It ignores those that it has already. A call must end
   * before the next begins.
   */
  async addAll(read: (add: (word: string) => void) => Promise<void>, pacer: Pacer): Promise<void> {
    const runs = [...this.runs]
    const places = runs.map(() => 0)
    const writer = new SortedStringsWriter()
    let latest: string | undefined
    await read((word) => {
      if (word === latest) return
      latest = word
      for (let i = 0; i < runs.length; i++) {
        const { words } = runs[i]
        if (words.is((places[i] = words.firstReaching(word, places[i])), word)) return
      }
      writer.add(word)
    })
    let run = await WordRun.of(writer.finish(), pacer)
    if (run.words.size === 0) return
    while (runs.length > 0 && runs.at(-1)!.words.size < 2 * run.words.size)
      run = await runs.pop()!.joinedWith(run, pacer)
    this.runs = [...runs, run]
  }

  has(word: string): boolean {
    return this.runs.some(({ words }) => words.is(words.firstReaching(word, 0), word))
  }

  hasStartingWith(prefix: string): boolean {
    return this.runs.some(({ words }) => words.startsWith(words.firstReaching(prefix, 0), prefix))
  }

  /** The words whose first `START_LENGTH` letters `accepts`. */
  startingAs(accepts: (start: string) => boolean): string[] {
    const found: string[] = []
    for (const run of this.runs) run.startingAs(accepts, (word) => found.push(word))
    return found
  }

  /** Calls `visit` for each word whose start is at most one edit from `typed`, and that is no shorter. */
  startingNear(typed: string, visit: (word: string) => void): void {
    for (const run of this.runs) run.startingNear(typed, visit)
  }

  /** Calls `visit` for each word at most `limit` edits from `typed`, where `limit` is 1 or 2. */
  near(typed: string, limit: number, visit: (word: string) => void): void {
    for (const run of this.runs) run.near(typed, limit, visit)
  }

  /** Calls `visit` for each word that has one of `parts` inside, and does not start with it. */
  async containing(
    parts: readonly string[],
    pacer: Pacer,
    visit: (part: string, word: string) => void,
  ): Promise<void> {
    for (const same of groupBy(parts, (part) => part.length).values())
      for (const run of this.runs) await run.containing(same, pacer, visit)
  }
}
