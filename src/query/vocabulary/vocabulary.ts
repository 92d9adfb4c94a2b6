import type { Word } from '../../analysis/word'
import type { IndexDefinition } from '../../indexing/definition/index-definition'
import type { IndexReader } from '../../indexing/storage/index-store'
import { chunks, entryOf, sumOf, unique } from '../../util/collections'
import type { PartitionState, TermEntry, Wanted } from './terms'
import { wordListsOf } from './word-lists'
import type { WordList } from './word-list'
import type { Found } from './terms'

// Together these keep a statement within 2,100 parameters.
const BUCKETS_PER_STATEMENT = 100
const WORDS_PER_STATEMENT = 250
const PREFIXES_PER_STATEMENT = 10

/** What one search has learnt about the partitions that it reads. */
export class Vocabulary {
  private readonly partitions = new Map<string, PartitionState>()
  private readonly seen = new Set<string>()
  private readonly byStem = new Map<string, TermEntry[]>()
  private readonly byFolded = new Map<string, TermEntry[]>()
  private readonly byPrefix = new Map<string, TermEntry[]>()

  constructor(
    private readonly store: IndexReader,
    private readonly index: IndexDefinition,
    private readonly buckets: readonly string[],
    private readonly find: (buckets: readonly string[], wanted: Wanted) => Promise<Found>,
  ) {}

  get documents(): number {
    return sumOf(this.partitions.values(), ({ documents }) => documents)
  }

  get averageLength(): number {
    return sumOf(this.partitions.values(), ({ length }) => length) / this.documents || 1
  }

  async load(wanted: Partial<Wanted>): Promise<void> {
    const prefixes = unique(wanted.prefixes ?? []).filter((prefix) => !this.byPrefix.has(prefix))
    const stems = unique(wanted.stems ?? [])
    const folded = unique(wanted.folded ?? []).filter((word) => !prefixes.includes(word))
    for (const prefix of prefixes) this.byPrefix.set(prefix, [])
    while (prefixes.length + stems.length + folded.length > 0) {
      const some = {
        stems: stems.splice(0, WORDS_PER_STATEMENT),
        folded: folded.splice(0, WORDS_PER_STATEMENT),
        prefixes: prefixes.splice(0, PREFIXES_PER_STATEMENT),
      }
      for (const buckets of chunks(this.buckets, BUCKETS_PER_STATEMENT)) {
        const { entries, partitions } = await this.find(buckets, some)
        partitions.forEach((state, partition) => this.partitions.set(partition, state))
        for (const entry of entries) if (entry.documents > 0) this.add(entry, some.prefixes)
      }
    }
  }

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

  /** All words of the partitions, for what no range of an index can find. Some may be gone by now. */
  wordLists(): Promise<WordList[]> {
    return wordListsOf(this.store, this.index, this.partitions)
  }

  private add(entry: TermEntry, prefixes: readonly string[]): void {
    for (const prefix of prefixes) if (entry.folded.startsWith(prefix)) this.byPrefix.get(prefix)!.push(entry)
    if (this.seen.size === this.seen.add(entry.partition + entry.term).size) return
    entryOf(this.byStem, entry.stem, (): TermEntry[] => []).push(entry)
    entryOf(this.byFolded, entry.folded, (): TermEntry[] => []).push(entry)
  }
}
