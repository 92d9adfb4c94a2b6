import type { Word } from '../../analysis/word'
import { append } from '../../util/collections'
import type { TermEntry } from './terms'

/** The terms that one search has looked up. */
export class Vocabulary {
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

  add(entry: TermEntry): void {
    append(this.byStem, entry.stem, entry)
    append(this.byFolded, entry.folded, entry)
  }

  /** `entries` have every term that starts with one of `prefixes` in some partitions. */
  addCompletions(prefixes: readonly string[], entries: readonly TermEntry[]): void {
    for (const prefix of prefixes) {
      const completions = entries.filter(({ folded }) => folded.startsWith(prefix))
      this.byPrefix.set(prefix, this.startingWith(prefix).concat(completions))
    }
  }
}
