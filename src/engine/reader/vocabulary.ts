import { foldedOf, type Word } from '../../analysis/word'
import { append, ascending, chunks, unique } from '../../util/collections'
import { stemOfToken, termOfToken } from '../segment/document'
import { END, PostingsCursor } from '../segment/postings-cursor'
import { POSTINGS_PER_BLOCK, type PostingsList } from '../segment/postings-format'
import type { Span } from '../segment/segment'
import type { SegmentFiles } from '../segment/segment-files'
import {
  rangeOfPrefix,
  rangeOfWord,
  TERM_INDEX,
  TermDictionary,
  type BlockRange,
  type TermRange,
  type TermVisitor,
} from '../segment/term-dictionary'
import type { SegmentView } from './segment-view'
import type { TermCounts } from './visible-documents'

/** Preparing a scan of more would hold the event loop. */
const WORDS_PER_SCAN = 4000

/** Which words to look up. */
export interface Wanted {
  stems?: readonly string[]
  folded?: readonly string[]
  prefixes?: readonly string[]
}

/** A term that some visible document has. Summed over the terms of a stem, `firstForms` are the documents with it. */
export interface TermEntry extends TermCounts {
  readonly term: string
  readonly stem: string
  readonly folded: string
  /** One for each segment that has it, in the order of the views. */
  readonly lists: { view: SegmentView; list: PostingsList }[]
}

/** A range of the dictionaries: that of a word, or that of a prefix, with the terms that it has. */
interface Scan extends TermRange {
  found?: Set<TermEntry>
}

/** The terms that one search has looked up, in the dictionaries of all its segments. */
export class Vocabulary {
  private readonly byToken = new Map<string, TermEntry>()
  private readonly byStem = new Map<string, TermEntry[]>()
  private readonly byFolded = new Map<string, TermEntry[]>()
  private readonly byPrefix = new Map<string, TermEntry[]>()
  /** For each word that has been looked up, the other words whose stem it is. */
  private readonly pointers = new Map<string, string[]>()
  private dictionaries: TermDictionary[] | undefined
  private readonly cursor = new PostingsCursor()

  constructor(
    private readonly files: SegmentFiles,
    private readonly views: readonly SegmentView[],
  ) {}

  async load({ stems = [], folded = [], prefixes = [] }: Wanted): Promise<void> {
    const completions = unique(prefixes)
      .filter((prefix) => !this.byPrefix.has(prefix))
      .map((prefix) => ({ found: new Set<TermEntry>(), ...rangeOfPrefix(prefix) }))
    await this.lookUp([...stems, ...folded], completions)
    await this.lookUp(stems.flatMap((stem) => this.pointers.get(stem)!))
    for (const { from, found } of completions)
      this.byPrefix.set(from, inOrder([...found].filter(({ documents }) => documents > 0)))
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

  private async lookUp(words: readonly string[], beside: readonly Scan[] = []): Promise<void> {
    await this.scan([...this.scansOf(words.slice(0, WORDS_PER_SCAN)), ...beside])
    for (const some of chunks(words.slice(WORDS_PER_SCAN), WORDS_PER_SCAN))
      await this.scan(this.scansOf(some))
  }

  private scansOf(words: readonly string[]): Scan[] {
    const scans: Scan[] = []
    for (const word of words) {
      if (this.pointers.has(word)) continue
      this.pointers.set(word, [])
      scans.push(rangeOfWord(word))
    }
    return scans
  }

  private async scan(scans: Scan[]): Promise<void> {
    if (scans.length === 0) return
    const { files, views } = this
    const dictionaries = (this.dictionaries ??= await dictionariesOf(files, views))
    scans.sort((a, b) => ascending(a.from, b.from))
    const blocks: BlockRange[] = []
    for (const dictionary of dictionaries) for (const scan of scans) blocks.push(dictionary.blocksOf(scan))
    await files.load(blocks)

    const added = new Map<string, TermEntry>()
    let view: SegmentView
    let scan: Scan
    const visitor: TermVisitor = {
      list: (token, list) => {
        let entry = this.byToken.get(token)
        if (!entry) {
          entry = added.get(token)
          if (!entry) added.set(token, (entry = blankEntry(token)))
          // Ranges may overlap.
          if (entry.lists.at(-1)?.view !== view) entry.lists.push({ view, list })
        }
        scan.found?.add(entry)
      },
      pointer: (stem, other) => {
        const others = scan.found ? undefined : this.pointers.get(stem)
        if (others && !others.includes(other)) others.push(other)
      },
    }
    for (let i = 0, scanned = 0; i < blocks.length; i++) {
      view = views[Math.floor(i / scans.length)]
      scan = scans[i % scans.length]
      for (let block = blocks[i].firstBlock; block < blocks[i].endBlock; block++) {
        if (++scanned % 64 === 0 && files.pacer.isDue) await files.pacer.pause()
        dictionaries[view.base / END].scan(block, scan, visitor)
      }
    }
    added.forEach((entry, token) => this.byToken.set(token, entry))
    await this.count(inOrder([...added.values()]))
  }

  /** Only a segment that hides some documents must have its postings read for this. */
  private async count(entries: readonly TermEntry[]): Promise<void> {
    const { files, cursor } = this
    const spans: Span[] = []
    for (const { lists } of entries)
      for (const { view, list } of lists) if (!view.visible.areAll) spans.push(list)
    if (spans.length > 0) await files.load(spans)
    for (let i = 0; i < entries.length; i++) {
      const entry = entries[i]
      if ((i % 32 === 31 || entry.lists[0].list.documents > POSTINGS_PER_BLOCK) && files.pacer.isDue)
        await files.pacer.pause()
      for (const { view, list } of entry.lists) view.visible.count(files, list, cursor, entry)
      if (entry.documents === 0) continue
      append(this.byStem, entry.stem, entry)
      append(this.byFolded, entry.folded, entry)
    }
  }
}

async function dictionariesOf(files: SegmentFiles, views: readonly SegmentView[]): Promise<TermDictionary[]> {
  await files.loadParts(views.map(({ segment }) => [segment, TERM_INDEX]))
  return views.map(({ segment }) => new TermDictionary(files, segment))
}

function blankEntry(token: string): TermEntry {
  const term = termOfToken(token)
  return { term, stem: stemOfToken(token), folded: foldedOf(term), documents: 0, firstForms: 0, lists: [] }
}

/** So that nothing depends on which segment has which term. */
function inOrder(entries: TermEntry[]): TermEntry[] {
  return entries.sort((a, b) => ascending(a.term, b.term) || ascending(a.stem, b.stem))
}
