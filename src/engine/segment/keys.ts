import { entryOf } from '../../util/collections'
import { BlockIndex } from './block-index'
import { ByteReader } from './bytes'
import { numberColumn, type Numbers } from './columns'
import { placeOfString, readStringAt } from './key-block'
import { hashOfKey } from './key-set'
import { spanOf, type Segment, type Span } from './segment'
import type { Part, SegmentFiles } from './segment-files'
import { readStrings, STRINGS_PER_BLOCK } from './string-blocks'

/*
 * A segment's keys are stored in sorted order. In a segment of one partition that is the order of its documents. Any
 * other also has a column with the rank of each document's key.
 */

export const KEYS = 'keys'

export const KEY_INDEX: Part<BlockIndex> = {
  section: 'keyIndex',
  decode: (bytes) => new BlockIndex(bytes, 'latin1'),
  sizeOf: ({ memory }) => memory,
}

export const KEY_RANKS: Part<{ ranks: Numbers; documents: Uint16Array }> = {
  section: 'keyRanks',
  decode(bytes, segment) {
    const ranks = numberColumn(this.section).decode(bytes, segment)
    const documents = new Uint16Array(ranks.length)
    for (let document = 0; document < ranks.length; document++) documents[ranks[document]] = document
    return { ranks, documents }
  },
  sizeOf: ({ documents }) => 2 * documents.byteLength,
}

/** The `hashOfKey` of each key, in their sorted order. It is not stored, but worked out once for the cache. */
export const KEY_HASHES: Part<Int32Array> = {
  section: KEYS,
  decode(bytes, { documents }) {
    const hashes = new Int32Array(documents)
    const reader = new ByteReader(bytes)
    for (let rank = 0; rank < documents;)
      for (const key of readStrings(reader, 'latin1')) hashes[rank++] = hashOfKey(key)
    return hashes
  },
  sizeOf: ({ byteLength }) => byteLength,
}

/** Some documents of one segment. */
export interface SomeDocuments {
  segment: Segment
  documents: ArrayLike<number>
}

/** The parts that `rankOfKey` needs. */
export function keyRankParts(segments: readonly Segment[]): [Segment, Part<unknown>][] {
  return segments.filter(({ partition }) => partition === undefined).map((one) => [one, KEY_RANKS])
}

/** A function that orders the segment's documents as their keys do. */
export function rankOfKey(files: SegmentFiles, segment: Segment): (document: number) => number {
  if (segment.partition !== undefined) return (document) => document
  const { ranks } = files.part(segment, KEY_RANKS)
  return (document) => ranks[document]
}

/** The key of each of the documents. */
export async function readKeys(files: SegmentFiles, wanted: readonly SomeDocuments[]): Promise<string[][]> {
  const blocks = await KeyBlocks.of(
    files,
    wanted.map(({ segment }) => segment),
  )
  const ranks = wanted.map(({ segment, documents }) =>
    Int32Array.from(documents).map(rankOfKey(files, segment)),
  )
  const wantedBlocks = wanted.map(({ segment }, i) => {
    const own: Block[] = []
    for (let n = 0, latest = -1; n < ranks[i].length; n++) {
      const block = blockOfRank(ranks[i][n])
      own.push(block === latest ? own[n - 1] : blocks.want(segment, (latest = block)))
    }
    return own
  })
  await blocks.load()
  const keys: string[][] = []
  for (const [i, own] of wantedBlocks.entries()) {
    if (files.pacer.isDue) await files.pacer.pause()
    keys.push(own.map((block, n) => readStringAt(blocks.bytesOf(block), ranks[i][n] % STRINGS_PER_BLOCK)))
  }
  return keys
}

/** For each segment, the document that has each of its `keys`, dead or alive, or -1. */
export async function findKeys(
  files: SegmentFiles,
  wanted: readonly { segment: Segment; keys: readonly string[] }[],
): Promise<Int32Array[]> {
  const mayHave = (segment: Segment, key: string): boolean =>
    key >= segment.firstKey && key <= segment.lastKey
  const blocks = await KeyBlocks.of(
    files,
    wanted.flatMap(({ segment, keys }) => (keys.some((key) => mayHave(segment, key)) ? segment : [])),
  )
  const wantedBlocks = wanted.map(({ segment, keys }) =>
    keys.map(
      (key) => mayHave(segment, key) && blocks.want(segment, files.part(segment, KEY_INDEX).blockOf(key)),
    ),
  )
  await blocks.load()
  const found: Int32Array[] = []
  for (const [i, { segment, keys }] of wanted.entries()) {
    if (files.pacer.isDue) await files.pacer.pause()
    const documents = wantedBlocks[i].map((block, n) => {
      const place = block ? placeOfString(blocks.bytesOf(block), keys[n]) : -1
      if (!block || place < 0) return -1
      const rank = block.number * STRINGS_PER_BLOCK + place
      return segment.partition === undefined ? files.part(segment, KEY_RANKS).documents[rank] : rank
    })
    found.push(Int32Array.from(documents))
  }
  return found
}

function blockOfRank(rank: number): number {
  return Math.floor(rank / STRINGS_PER_BLOCK)
}

interface Block {
  number: number
  span: Span
  bytes?: Buffer
}

/** Gathers the blocks that are wanted, and loads them together. */
class KeyBlocks {
  private readonly blocks = new Map<Segment, Map<number, Block>>()

  private constructor(private readonly files: SegmentFiles) {}

  static async of(files: SegmentFiles, segments: readonly Segment[]): Promise<KeyBlocks> {
    await files.loadParts([...segments.map((one) => [one, KEY_INDEX] as const), ...keyRankParts(segments)])
    return new KeyBlocks(files)
  }

  want(segment: Segment, number: number): Block {
    const own = entryOf(this.blocks, segment, () => new Map<number, Block>())
    return entryOf(own, number, () => {
      const { offsets } = this.files.part(segment, KEY_INDEX)
      return { number, span: spanOf(segment, KEYS, offsets[number], offsets[number + 1]), bytes: undefined }
    })
  }

  load(): Promise<void> {
    return this.files.load(
      [...this.blocks.values()].flatMap((own) => Array.from(own.values(), ({ span }) => span)),
    )
  }

  bytesOf(block: Block): Buffer {
    return (block.bytes ??= this.files.bytes(block.span))
  }
}
