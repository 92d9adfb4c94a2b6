import { entryOf, sumOf } from '../../util/collections'
import type { Pacer } from '../../util/pacer'
import { SearchError } from '../../util/search-error'
import { IntList } from '../segment/bytes'
import { lengthColumn } from '../segment/columns'
import type { KeySet } from '../segment/key-set'
import { findKeys, KEY_HASHES, keyRankParts, rankOfKey, readKeys } from '../segment/keys'
import { positionsOf } from '../segment/postings-format'
import type { LiveSegment, Span } from '../segment/segment'
import type { SegmentFiles } from '../segment/segment-files'
import { memberOf, membersWhere, stretchesOf, type Documents } from './documents'
import { keepKnownWords, knownWordsOf } from './known-words'
import { readAhead } from './read-ahead'
import { viewsOf, type PartitionChoice, type SegmentView } from './segment-view'
import { Vocabulary, type TermEntry } from './vocabulary'
import type { WordList } from './word-list'

const [IN_PART, WITH_POSTINGS, WITH_POSITIONS] = [0, 1, 2]

/** Up to this many keys are read or found one by one, which spares reading all the keys of their segments. */
const FEW_KEYS = 64

/** An index at one moment. */
export interface IndexState {
  /** Tells the index from every other that the process reads. */
  readonly name: string
  /** No key is alive in two of them. */
  readonly segments: readonly LiveSegment[]
  readonly files: SegmentFiles
}

/** What one search reads of an index. */
export class Searcher {
  readonly files: SegmentFiles
  readonly pacer: Pacer
  readonly vocabulary: Vocabulary
  /** How many documents the search can see. */
  readonly documents: number
  private readonly averageLengths = new Map<string, number>()
  /** How much has been loaded of each term. */
  private readonly opened = new Map<TermEntry, number>()
  private postings = 0
  private hasLengths = false

  private constructor(
    private readonly state: IndexState,
    readonly views: readonly SegmentView[],
    private readonly maxPostings: number,
  ) {
    this.files = state.files
    this.pacer = state.files.pacer
    this.vocabulary = new Vocabulary(state.files, views)
    this.documents = sumOf(views, ({ visible }) => visible.size)
  }

  static async open(state: IndexState, partitions: PartitionChoice, maxPostings: number): Promise<Searcher> {
    const { files, name, segments } = state
    keepKnownWords(files, name)
    const views = await viewsOf(files, segments, partitions)
    await readAhead(
      files,
      name,
      views.map(({ segment }) => segment),
    )
    return new Searcher(state, views, maxPostings)
  }

  /** About how many documents the whole index has, in all its partitions. */
  get storedDocuments(): number {
    return sumOf(this.state.segments, ({ segment, dead }) => segment.documents - dead.length)
  }

  /** Loads the postings of `entries` in the views that `isRead`, and the lengths that scoring them needs. */
  async load(
    entries: readonly TermEntry[],
    withPositions: boolean,
    isRead?: (view: SegmentView) => boolean,
  ): Promise<void> {
    const spans: Span[] = []
    const level = withPositions ? WITH_POSITIONS : WITH_POSTINGS
    for (let i = 0; i < entries.length; i++) {
      if (i % 4096 === 4095 && this.pacer.isDue) await this.pacer.pause()
      const entry = entries[i]
      const before = this.opened.get(entry)
      if (before === undefined) this.postings += entry.documents
      else if (before >= level) continue
      let isWhole = true
      for (const { view, list } of entry.lists) {
        if (isRead?.(view) === false) isWhole = false
        else if (withPositions) spans.push(list, positionsOf(list))
        else spans.push(list)
      }
      this.opened.set(entry, isWhole ? level : (before ?? IN_PART))
    }
    this.assertWithinLimit()
    if (spans.length === 0 && this.hasLengths) return
    const views = this.hasLengths ? [] : this.views
    await this.files.loadParts(
      views.flatMap(({ segment }) =>
        segment.layout.fields.map((_, i) => [segment, lengthColumn(i)] as const),
      ),
      spans,
    )
    this.hasLengths = true
  }

  /** The mean number of words in a field, among the documents that have any there. Some postings must have been loaded. */
  averageLengthOf(field: string): number {
    return entryOf(this.averageLengths, field, () => {
      let documents = 0
      let words = 0
      for (const view of this.views) {
        const position = view.segment.layout.fields.indexOf(field)
        if (position < 0) continue
        const own = view.visible.sizeOfField(position, this.files.part(view.segment, lengthColumn(position)))
        documents += own[0]
        words += own[1]
      }
      return words / documents || 1
    })
  }

  /** At least every word that the search can see. */
  wordList(): Promise<WordList> {
    return knownWordsOf(
      this.files,
      this.state.name,
      this.views.map(({ segment }) => segment),
    )
  }

  async keysOf(documents: Documents): Promise<string[]> {
    const wanted = stretchesOf(this.views, documents).map(({ view: { segment, base }, from, to }) => ({
      segment,
      documents: documents.subarray(from, to).map((document) => document - base),
    }))
    return ([] as string[]).concat(...(await readKeys(this.files, wanted)))
  }

  /** The visible documents that have one of `keys`. */
  async find(keys: readonly string[]): Promise<Documents> {
    const found = await findKeys(
      this.files,
      this.views.map(({ segment }) => ({ segment, keys })),
    )
    const documents = new Set<number>()
    for (const [i, { base, visible }] of this.views.entries())
      for (const one of found[i])
        if (one >= visible.from && one < visible.to && visible.has(one)) documents.add(base + one)
    return Int32Array.from(documents).sort()
  }

  /** The members of those of `documents` that have one of `keys`, and perhaps of others. */
  async mayHave(documents: Documents, keys: KeySet): Promise<Int32Array> {
    if (documents.length <= FEW_KEYS) return membersWhere(documents.length, () => true)
    if (keys.size <= FEW_KEYS) {
      const found = await this.find(keys.keys())
      return found.map((document) => memberOf(documents, document)).filter((member) => member >= 0)
    }
    const { files, pacer } = this
    const stretches = stretchesOf(this.views, documents)
    const segments = stretches.map(({ view }) => view.segment)
    await files.loadParts([...segments.map((one) => [one, KEY_HASHES] as const), ...keyRankParts(segments)])
    const members = new IntList()
    for (const { view, from, to } of stretches) {
      if (pacer.isDue) await pacer.pause()
      const hashes = files.part(view.segment, KEY_HASHES)
      const rankOf = rankOfKey(files, view.segment)
      const { base } = view
      for (let member = from; member < to; member++)
        if (keys.hasHash(hashes[rankOf(documents[member] - base)])) members.push(member)
    }
    return members.written
  }

  private assertWithinLimit(): void {
    if (this.postings <= this.maxPostings) return
    throw new SearchError(
      'QUERY_TOO_LARGE',
      `The query's words are so common that it would read over ${this.maxPostings} postings. ` +
        'Use fewer words or longer prefixes, or raise limits.queryPostings in withSearch().',
    )
  }
}
