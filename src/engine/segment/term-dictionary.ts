import { chunks } from '../../util/collections'
import type { Numbering } from '../../util/numbering'
import type { Pacer } from '../../util/pacer'
import { BlockIndex } from './block-index'
import { ByteReader, type ByteWriter } from './bytes'
import { foldedOfToken, STEM_MARK, stemOfToken, termOfToken } from './document'
import type { WrittenPostings } from './postings-buffer'
import { NEARBY_POSITIONS, type PostingsList } from './postings-format'
import { spanOf, type Segment, type Span } from './segment'
import type { Part, SegmentFiles } from './segment-files'
import { sortTexts } from './sort-texts'
import {
  readStrings,
  readStringsBetween,
  sharedLength,
  STRINGS_PER_BLOCK,
  type BlockWriter,
} from './string-blocks'

/*
 * The dictionary has a segment's tokens in sorted order, so the spellings of a word and the completions of a prefix are
 * each one range. To find words by their stem, it also has a pointer for each word that is not its own stem: the stem,
 * POINTER_MARK and the word. What follows either mark mostly repeats the entry's start, and is stored as one character
 * for the length that they share, and the rest.
 *
 * After its strings, a block says where its first token's postings and positions start. Then for each token come twice
 * its documents, + 1 if a count of its later forms follows, and the lengths of its postings and positions. A pointer has
 * only a 0.
 */

export const [TERMS, POSTINGS, POSITIONS] = ['terms', 'postings', 'positions']
const POINTER_MARK = '\0'

export const TERM_INDEX: Part<BlockIndex> = {
  section: 'termIndex',
  decode: (bytes) => new BlockIndex(bytes, 'utf8'),
  sizeOf: ({ memory }) => memory,
}

/** The entries from `from` up to, but not including, `to`. */
export interface TermRange {
  from: string
  to: string
}

/** The spellings of a folded word, and the pointers to the words whose stem it is. Their marks sort before a space. */
export function rangeOfWord(folded: string): TermRange {
  return { from: folded, to: `${folded} ` }
}

export function rangeOfPrefix(prefix: string): TermRange {
  return { from: prefix, to: `${prefix}\uffff` }
}

const EVERYTHING = rangeOfPrefix('')

/** The entries of a dictionary, by their numbers in `texts`. The first `tokens` of those are tokens, the rest pointers. */
export interface Entries {
  texts: Numbering
  tokens: number
  order: Int32Array
}

/** Adds the pointers to `texts`, which holds the tokens, and sorts them all. */
export async function entriesOf(texts: Numbering, pacer: Pacer): Promise<Entries> {
  const tokens = texts.size
  for (let i = 0; i < tokens; i++) {
    if (i % 1024 === 0 && pacer.isDue) await pacer.pause()
    const token = texts.textOf(i)
    const stem = stemOfToken(token)
    const folded = foldedOfToken(token)
    if (stem !== folded) texts.numberOf(stem + POINTER_MARK + folded)
  }
  return { texts, tokens, order: await sortTexts(texts, pacer) }
}

export async function writeDictionary(
  out: ByteWriter,
  blocks: BlockWriter,
  { texts, tokens, order }: Entries,
  { documents, laterForms, postingsBytes, positionsBytes }: WrittenPostings,
  pacer: Pacer,
): Promise<void> {
  let rank = 0
  let postings = 0
  let positions = 0
  for (const block of chunks(order, STRINGS_PER_BLOCK)) {
    if (pacer.isDue) await pacer.pause()
    blocks.addBlock(
      block.map((entry) => shortened(texts.textOf(entry), entry < tokens ? STEM_MARK : POINTER_MARK)),
    )
    out.varint(postings)
    out.varint(positions)
    for (const entry of block) {
      out.varint(entry < tokens ? 2 * documents[rank] + Number(laterForms[rank] > 0) : 0)
      if (entry >= tokens) continue
      if (laterForms[rank] > 0) out.varint(laterForms[rank])
      out.varint(postingsBytes[rank])
      out.varint(positionsBytes[rank])
      postings += postingsBytes[rank]
      if (positionsBytes[rank] <= NEARBY_POSITIONS) postings += positionsBytes[rank++]
      else positions += positionsBytes[rank++]
    }
  }
}

function shortened(entry: string, mark: string): string {
  const end = entry.indexOf(mark) + 1
  if (end === 0) return entry
  const shared = sharedLength(entry.slice(end), entry)
  return entry.slice(0, end) + String.fromCharCode(shared) + entry.slice(end + shared)
}

function restored(stored: string, mark: string): string {
  const end = stored.indexOf(mark) + 1
  return end === 0
    ? stored
    : stored.slice(0, end) + stored.slice(0, stored.charCodeAt(end)) + stored.slice(end + 1)
}

/** What a scan of the dictionary meets. */
export interface TermVisitor {
  list?(token: string, list: PostingsList): void
  /** A folded word whose stem is in the range. */
  pointer?(stem: string, folded: string): void
}

/** Some blocks in a row, with the bytes that must be loaded to scan them. */
export interface BlockRange extends Span {
  firstBlock: number
  endBlock: number
}

/** The dictionary of one segment. Its `TERM_INDEX` must have been loaded. */
export class TermDictionary {
  private readonly index: BlockIndex
  /** Where the sections start in the file. */
  private readonly termsStart: number
  private readonly postingsStart: number
  private readonly positionsStart: number
  private readonly reader = new ByteReader()

  constructor(
    private readonly files: SegmentFiles,
    private readonly segment: Segment,
  ) {
    this.index = files.part(segment, TERM_INDEX)
    this.termsStart = spanOf(segment, TERMS).start
    this.postingsStart = spanOf(segment, POSTINGS).start
    this.positionsStart = spanOf(segment, POSITIONS).start
  }

  /** The blocks that may have entries of the range. */
  blocksOf({ from, to }: TermRange): BlockRange {
    const first = Math.max(this.index.blockOf(from), 0)
    return this.blocks(first, this.index.firstReaching(to, first + 1))
  }

  /** Visits the entries of one block that lie in the range. */
  scan(block: number, { from, to }: TermRange, visitor: TermVisitor): void {
    const { segment, reader } = this
    this.files.point(reader, this.blocks(block, block + 1))
    const { first, strings } = readStringsBetween(reader, from, to)
    if (strings.length === 0) return
    let postings = this.postingsStart + reader.varint()
    let positions = this.positionsStart + reader.varint()
    for (let i = 0; i < first + strings.length; i++) {
      const head = reader.varint()
      const stored = i < first ? undefined : strings[i - first]
      if (head === 0) {
        if (stored && visitor.pointer) {
          const mark = stored.indexOf(POINTER_MARK)
          visitor.pointer(stored.slice(0, mark), restored(stored, POINTER_MARK).slice(mark + 1))
        }
        continue
      }
      const firstForms = (head >>> 1) - (head & 1 ? reader.varint() : 0)
      const postingsEnd = postings + reader.varint()
      const length = reader.varint()
      const isNearby = length <= NEARBY_POSITIONS
      const positionsStart = isNearby ? postingsEnd : positions
      if (stored !== undefined)
        visitor.list?.(restored(stored, STEM_MARK), {
          segment,
          start: postings,
          end: postingsEnd,
          documents: head >>> 1,
          firstForms,
          positionsStart,
          positionsEnd: positionsStart + length,
        })
      postings = postingsEnd + (isNearby ? length : 0)
      positions += isNearby ? 0 : length
    }
  }

  /** The terms of one block. That is several times as fast as a scan, which also finds their lists. */
  termsIn(block: number): string[] {
    this.files.point(this.reader, this.blocks(block, block + 1))
    return readStrings(this.reader, 'utf8')
      .map(termOfToken)
      .filter((term) => !term.includes(POINTER_MARK))
  }

  private blocks(firstBlock: number, endBlock: number): BlockRange {
    const { segment, index, termsStart: start } = this
    return {
      segment,
      start: start + index.offsets[firstBlock],
      end: start + index.offsets[endBlock],
      firstBlock,
      endBlock,
    }
  }
}

/** Visits every list of the segment. */
export function forEachList(files: SegmentFiles, segment: Segment, list: TermVisitor['list']): Promise<void> {
  return forEachBlock(files, segment, (dictionary, block) => dictionary.scan(block, EVERYTHING, { list }))
}

/** Visits the term of each list of the segment. */
export function forEachTerm(
  files: SegmentFiles,
  segment: Segment,
  visit: (term: string) => void,
): Promise<void> {
  return forEachBlock(files, segment, (dictionary, block) => dictionary.termsIn(block).forEach(visit))
}

async function forEachBlock(
  files: SegmentFiles,
  segment: Segment,
  visit: (dictionary: TermDictionary, block: number) => void,
): Promise<void> {
  await files.loadParts([[segment, TERM_INDEX]], [spanOf(segment, TERMS)])
  const dictionary = new TermDictionary(files, segment)
  const { firstBlock, endBlock } = dictionary.blocksOf(EVERYTHING)
  for (let block = firstBlock; block < endBlock; block++) {
    if (files.pacer.isDue) await files.pacer.pause()
    visit(dictionary, block)
  }
}
