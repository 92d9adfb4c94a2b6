import type { Word } from '../../analysis/word'
import { append, entryOf } from '../../util/collections'
import type { TermEntry } from './terms'

/** The terms that one search has looked up. */
export class Vocabulary {
  private readonly seen = new Set<string>()
  private readonly byStem = new Map<string, TermEntry[]>()
  private readonly byFolded = new Map<string, TermEntry[]>()
  private readonly byPrefix = new Map<string, TermEntry[]>()

  withStem(stem: string): readonly TermEntry[] {
    return this.byStem.get(stem) ?? []
  }

  /** Every spelling of one folded form: pate, paté, pâté. */
  spelt(folded: string): readonly TermEntry[] {
    return this.byFolded.get(folded) ?? []
  }

  /** The word's forms, and its spellings that the stemmer takes for other words. */
  formsOf({ stem, folded }: Word): readonly TermEntry[] {
    return [...this.withStem(stem), ...this.spelt(folded).filter((entry) => entry.stem !== stem)]
  }

  startingWith(prefix: string): readonly TermEntry[] {
    return this.byPrefix.get(prefix) ?? []
  }

  hasPrefix(prefix: string): boolean {
    return this.byPrefix.has(prefix)
  }

  /** `entries` are by `keyOfList`, and have every term that starts with one of `prefixes`. */
  add(entries: ReadonlyMap<string, TermEntry>, prefixes: readonly string[]): void {
    const completions = prefixes.map((prefix) => entryOf(this.byPrefix, prefix, (): TermEntry[] => []))
    for (const [key, entry] of entries) {
      if (entry.documents <= 0) continue
      for (let i = 0; i < prefixes.length; i++)
        if (entry.folded.startsWith(prefixes[i])) completions[i].push(entry)
      if (this.seen.size === this.seen.add(key).size) continue
      append(this.byStem, entry.stem, entry)
      append(this.byFolded, entry.folded, entry)
    }
  }
}
