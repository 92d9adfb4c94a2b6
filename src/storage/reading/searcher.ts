import type { EntityMetadata } from 'typeorm'
import type { IndexDefinition, IndexLayout } from '../../definition/index-definition'
import { chunks, chunksBySize, entryOf, sumOf, unique } from '../../util/collections'
import type { Pacer } from '../../util/pacer'
import { SearchError } from '../../util/search-error'
import type { IndexStore } from '../index-store'
import type { IndexMemory } from '../memory'
import { splitPartition } from '../partition'
import type { DocumentSet } from '../postings/document-set'
import { membersToSeek, NewestPostings } from '../postings/newest-postings'
import { keyOfList, type ListName, type Run } from '../postings/run'
import { isValueList, VALUE_LIST_PREFIX, valueListOf, type FieldValues } from '../postings/value-lists'
import { thresholds } from '../thresholds'
import type { PartitionState } from '../vocabulary/delta'
import { blankEntry, type TermEntry, type Wanted } from '../vocabulary/terms'
import { Vocabulary } from '../vocabulary/vocabulary'
import type { WordList } from '../vocabulary/word-list'
import { hasWordLists, wordListsOf } from '../vocabulary/word-lists'
import { loadRuns, StaleRead } from './load-runs'
import { lookUp, type Found } from './look-up'
import { partitionsOf, type LookupRequest } from './lookup-statement'
import { rangesOf } from './prefix-ranges'
import { servedLayouts, type WhenOutdated } from './served-layouts'

// Together these keep a statement within 2,100 parameters.
const PARTITIONS_PER_STATEMENT = 100
const WORDS_PER_STATEMENT = 250
const PREFIXES_PER_STATEMENT = 3
/** About how many rows one statement of lists may give, so that reading them holds the event loop only briefly. */
const ROWS_PER_STATEMENT = 6000
/** Up to these sizes, terms are looked up together with their lists, before their lengths are known. */
const FEW_WORDS = 64
const SMALL_INDEX = 200_000
const SMALL_TEXT = 3_000_000
/**
 * Plans are kept only from this size on. A plan made for a smaller table would go on scanning all of it as it grows.
 */
const DOCUMENTS_FOR_STABLE_PLANS = 2000
const MISSES_PER_WORD_LIST = 20
/** From this many words of text, an index's word lists take long to load. */
const TEXT_FOR_LONG_WORD_LISTS = 10_000_000

export interface SearcherOptions {
  buckets: readonly string[]
  whenOutdated: WhenOutdated
  maxPostings: number
  pacer: Pacer
  /** The entity whose row-level security is asked about. */
  entity: EntityMetadata | undefined
  /** Reads every run together with its list. That costs more, but no compaction can get in the way. */
  readsWhole: boolean
}

/** Reads the partitions of one search, and remembers what it has read. */
export class Searcher {
  readonly vocabulary = new Vocabulary()
  readonly partitions = new Map<string, PartitionState>()
  /** For whichever list is being read. */
  readonly postings = new NewestPostings()
  /** The standalone values that have been read for a set of documents, by field. */
  readonly fieldValues = new WeakMap<DocumentSet, Map<string, FieldValues>>()
  readonly pacer: Pacer
  store: IndexStore
  isRestricted = false
  private readonly memory: IndexMemory
  private readonly layouts: Map<string, IndexLayout>
  /** One for each list, however often it is found. By `keyOfList`. */
  private readonly entries = new Map<string, TermEntry>()
  /** The entries that have runs whose bytes are not read yet. */
  private readonly withLongRuns = new Set<TermEntry>()
  private postingsRead = 0

  constructor(
    store: IndexStore,
    readonly index: IndexDefinition,
    private readonly options: SearcherOptions,
  ) {
    this.memory = store.memory.of(index.id)
    this.pacer = options.pacer
    this.layouts = new Map([[index.fingerprint, index.layout], ...this.memory.otherLayouts])
    const hasStablePlans = (this.memory.documents ?? 0) >= DOCUMENTS_FOR_STABLE_PLANS
    this.store = hasStablePlans ? { ...store, connection: store.connection.keepingPlans() } : store
  }

  get documents(): number {
    return sumOf(this.partitions.values(), ({ documents }) => documents)
  }

  /** The mean number of words in a field, among the documents that have any there. */
  averageLengthOf(field: string): number {
    let [documents, words] = [0, 0]
    for (const [partition, { fields }] of this.partitions) {
      const position = this.layoutOf(partition)!.fields.indexOf(field)
      documents += fields.documentsWith(position)
      words += fields.wordsIn(position)
    }
    return words / documents || 1
  }

  private get length(): number {
    return sumOf(this.partitions.values(), ({ length }) => length)
  }

  /** Every partition that the search reads, also those that had no document when it last looked. */
  partitionNames(): string[] {
    return partitionsOf({ fingerprints: [...this.layouts.keys()], buckets: this.options.buckets })
  }

  /** How the documents of a partition number their fields. */
  layoutOf(partition: string): IndexLayout | undefined {
    return this.layouts.get(splitPartition(partition).fingerprint)
  }

  /** Adds to `vocabulary`. Unless the terms are `onlyToList`, their lists come along where that is cheap. */
  async loadTerms(wanted: Partial<Wanted>, onlyToList = false): Promise<void> {
    const prefixes = unique(wanted.prefixes ?? []).filter((prefix) => !this.vocabulary.hasPrefix(prefix))
    const stems = unique(wanted.stems ?? [])
    const covered = new Set(wanted.prefixes)
    const folded = unique(wanted.folded ?? []).filter((word) => !covered.has(word))
    const areFew = this.areFew({ stems, folded, prefixes })
    const ranges = rangesOf(prefixes)
    // A single letter starts so many words that it takes a statement of its own.
    const groups = chunksBySize(ranges.keys(), PREFIXES_PER_STATEMENT, ({ length }) =>
      length > 1 ? 1 : PREFIXES_PER_STATEMENT,
    )
    for (let start = 0; ; start += WORDS_PER_STATEMENT) {
      const some = {
        stems: stems.slice(start, start + WORDS_PER_STATEMENT),
        folded: folded.slice(start, start + WORDS_PER_STATEMENT),
        prefixes: (groups.next().value as string[] | undefined) ?? [],
      }
      if (some.prefixes.length + some.stems.length + some.folded.length === 0) return
      for (const buckets of chunks(this.options.buckets, PARTITIONS_PER_STATEMENT / this.layouts.size)) {
        const found = await this.lookUp(buckets, some, !onlyToList && (areFew || this.bringsEveryList()))
        found.partitions.forEach((state, partition) => this.partitions.set(partition, state))
        const entries = this.remember(found)
        for (const range of some.prefixes) this.vocabulary.addCompletions(ranges.get(range)!, entries)
      }
    }
  }

  /** Reads the totals for a search without words, by looking up a word that no index has. No term has a capital. */
  loadTotals(): Promise<void> {
    return this.loadTerms({ folded: [VALUE_LIST_PREFIX] }, true)
  }

  /**
   * All words of the partitions, for typos and infixes, which no range scan can find. Some may have been deleted
   * since.
   */
  wordLists(): Promise<WordList[]> {
    return wordListsOf(this.store, this.index.id, this.partitions, this.pacer)
  }

  /**
   * Whether to rule out joins and splits by the word lists, which one more statement could do too. They are used if
   * they are loaded, or if enough searches have missed them. A large index never loads them for this: that takes long,
   * and one statement adds little to its searches.
   */
  wordListsPayOff(): boolean {
    if (hasWordLists(this.store, this.index.id, this.partitions)) return true
    if (this.length >= TEXT_FOR_LONG_WORD_LISTS) return false
    this.memory.missedWordLists = (this.memory.missedWordLists + 1) % MISSES_PER_WORD_LIST
    return this.memory.missedWordLists === 0
  }

  /** The list of a standalone field, by its position in the partition's layout. */
  valueList(partition: string, position: number): TermEntry {
    const term = valueListOf(position)
    return entryOf(this.entries, keyOfList({ partition, term }), () => blankEntry(partition, term))
  }

  /** Gives each entry its runs, with the bytes of all that may hold one of `documents`. Default: of all. */
  async open(entries: readonly TermEntry[], documents?: DocumentSet): Promise<void> {
    if (this.pacer.isDue) await this.pacer.pause()
    const incomplete = entries.filter((entry) => !entry.runs || this.withLongRuns.has(entry))
    if (incomplete.length === 0) return this.assertWithinBound(this.postingsRead)
    const unread = unique(incomplete.filter(({ runs }) => !runs))
    const inline = ({ documents }: TermEntry): number => Math.min(documents, thresholds.inlineDocuments)
    this.assertWithinBound(this.postingsRead + sumOf(unread, inline))
    const rowsOf = ({ documents }: TermEntry): number => 2 + Math.min(documents, thresholds.shortList)
    for (const some of chunksBySize(unread, ROWS_PER_STATEMENT, rowsOf))
      this.remember(await this.lookUp([], some, true))

    const needed = new Set<Run>()
    for (const entry of incomplete) {
      if (!this.withLongRuns.has(entry)) continue
      const runs = entry.runs!
      const sought = documents && membersToSeek(runs, documents)
      for (let i = 0; i < runs.length; i++)
        if (!runs[i].data && sought?.[i]?.length !== 0) needed.add(runs[i])
    }
    needed.forEach((run) => this.count(run))
    this.assertWithinBound(this.postingsRead)
    if (needed.size > 0) await loadRuns(this.store, [...needed], this.store.memory.runs, this.pacer)
  }

  private areFew({ stems, folded, prefixes }: Wanted): boolean {
    const isSmall = (this.memory.documents ?? Infinity) < SMALL_INDEX
    const wide = prefixes.filter(({ length }) => length < 3)
    const arePrefixesNarrow = prefixes.length <= PREFIXES_PER_STATEMENT && wide.length <= Number(isSmall)
    return arePrefixesNarrow && stems.length + folded.length <= FEW_WORDS
  }

  /**
   * Whether every lookup brings its lists along. That is cheap where there is little text. It is needed during a
   * `reindex()` between definitions, where two statements could each miss a document that moves.
   */
  private bringsEveryList(): boolean {
    return this.layouts.size > 1 || (this.partitions.size > 0 && this.length < SMALL_TEXT)
  }

  /** Returns the search's own entry for each term that some document has. What was read first stays. */
  private remember({ entries }: Found): TermEntry[] {
    const own: TermEntry[] = []
    entries.forEach((found, key) => {
      const known = this.entries.get(key)
      if (!known && found.documents <= 0) return
      const entry = known ?? found
      own.push(entry)
      if (!known) {
        this.entries.set(key, entry)
        this.vocabulary.add(entry)
      } else if (known.runs) return
      entry.runs = found.runs
      for (const run of entry.runs ?? []) {
        if (run.data) this.count(run)
        else this.withLongRuns.add(entry)
      }
    })
    return own
  }

  private async lookUp(
    buckets: readonly string[],
    wanted: LookupRequest['wanted'],
    withLists: boolean,
    pending: readonly ListName[] = [],
  ): Promise<Found> {
    const { index, memory, options } = this
    if (this.pacer.isDue) await this.pacer.pause()
    const found = await lookUp(
      this.store,
      { indexId: index.id, fingerprints: [...this.layouts.keys()], buckets, entity: options.entity },
      { wanted, pending, lists: !withLists ? 'none' : options.readsWhole ? 'whole' : 'short' },
    )
    memory.documents = found.definitions.get(index.fingerprint)?.documents
    memory.otherLayouts = servedLayouts(index, found.definitions, options.whenOutdated, memory)
    for (const fingerprint of memory.otherLayouts.keys())
      if (!this.layouts.has(fingerprint)) throw new StaleRead()
    for (const partition of found.partitions.keys()) {
      if (this.layoutOf(partition)) continue
      found.partitions.delete(partition)
      for (const [key, entry] of found.entries) if (entry.partition === partition) found.entries.delete(key)
    }
    // While documents move between definitions, all of a word's lists must come from one statement.
    const unread =
      withLists && this.layouts.size > 1 ? [...found.entries.values()].filter(({ runs }) => !runs) : []
    if (unread.length > 0) return this.lookUp(buckets, wanted, true, [...pending, ...unread])
    this.isRestricted ||= found.isRestricted
    if (found.tableSet !== this.store.tableSet) this.store = { ...this.store, tableSet: found.tableSet }
    return found
  }

  private count({ term, postings }: Run): void {
    if (!isValueList(term)) this.postingsRead += postings
  }

  private assertWithinBound(postings: number): void {
    if (postings <= this.options.maxPostings) return
    throw new SearchError(
      'QUERY_TOO_LARGE',
      `The query's words are so common that it would read over ${this.options.maxPostings} postings. ` +
        'Use fewer words or longer prefixes, or raise limits.queryPostings in withSearch().',
    )
  }
}
