import { BATCH, END, PostingsCursor } from './postings-cursor'
import type { PostingsList } from './postings-format'
import type { SegmentFiles } from './segment-files'

/** A set of a segment's documents, with one bit for each. */
export type Bitmap = Int32Array

/** From this many postings on, a bitmap takes no more of the cache than its list does. */
const LONG_LIST = 4096

const cursor = new PostingsCursor()

export function emptyBitmap(size: number): Bitmap {
  return new Int32Array((size + 31) >>> 5)
}

export function bitAt(bitmap: Bitmap, place: number): number {
  return (bitmap[place >>> 5] >>> place) & 1
}

export function setRange(bitmap: Bitmap, from: number, to: number): void {
  for (; from < to && from % 32 > 0; from++) bitmap[from >>> 5] |= 1 << from
  while (from < to && to % 32 > 0) bitmap[--to >>> 5] |= 1 << to
  bitmap.fill(-1, from >>> 5, to >>> 5)
}

/** Sets the bits of the first `count` of `places`. */
export function setEach(bitmap: Bitmap, places: Int32Array, count: number): void {
  for (let i = 0; i < count; i++) bitmap[places[i] >>> 5] |= 1 << places[i]
}

export function addAll(bitmap: Bitmap, other: Bitmap): void {
  for (let word = 0; word < other.length; word++) bitmap[word] |= other[word]
}

/** Moves the set bits from `from` up to `to` into `places`, in ascending order, and returns their number. */
export function takeBits(bitmap: Bitmap, from: number, to: number, places: Int32Array): number {
  const first = from >>> 5
  const end = (to + 31) >>> 5
  let count = 0
  for (let word = first; word < end; word++) {
    // Each round takes the lowest bit that is set.
    for (let bits = bitmap[word]; bits !== 0; bits &= bits - 1)
      places[count++] = 32 * word + 31 - Math.clz32(bits & -bits)
  }
  bitmap.fill(0, first, end)
  return count
}

/** A bitmap as only its words that have a bit. Comparing it with another takes a step for each of those. */
export class SparseBitmap {
  private readonly places: number[] = []
  private readonly words: number[] = []

  /** `documents` are in ascending order. */
  constructor(documents: Uint16Array) {
    const { places, words } = this
    for (let i = 0, last = -1; i < documents.length; i++) {
      const place = documents[i] >>> 5
      if (last < 0 || places[last] !== place) words[(last = places.push(place) - 1)] = 0
      words[last] |= 1 << documents[i]
    }
  }

  /** How many of its documents `bitmap` has too. */
  countIn(bitmap: Bitmap): number {
    const { places, words } = this
    let count = 0
    for (let i = 0; i < places.length; i++) count += countBits(bitmap[places[i]] & words[i])
    return count
  }

  removeFrom(bitmap: Bitmap): void {
    const { places, words } = this
    for (let i = 0; i < places.length; i++) bitmap[places[i]] &= ~words[i]
  }
}

/** Adds the bits in pairs, those sums in fours and those in bytes. The multiplication adds up the bytes. */
function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555)
  const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333)
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24
}

/** The documents of a list, dead ones too, and those in which its term is the first form of its stem. */
export interface ListBitmaps {
  documents: Bitmap
  firstForms: Bitmap
}

/**
 * Long lists are few, and most queries have some of them, so the cache keeps their bitmaps. Undefined for a short list.
 * The postings must have been loaded.
 */
export function bitmapsOf(files: SegmentFiles, list: PostingsList): ListBitmaps | undefined {
  if (list.documents < LONG_LIST) return undefined
  const key = `${list.segment.id} bitmaps ${list.start}`
  let bitmaps = files.cache.get<ListBitmaps>(key)
  if (bitmaps) return bitmaps
  bitmaps = readBitmaps(files, list)
  const copies = bitmaps.firstForms === bitmaps.documents ? 1 : 2
  files.cache.set(key, bitmaps, copies * bitmaps.documents.byteLength)
  return bitmaps
}

function readBitmaps(files: SegmentFiles, list: PostingsList): ListBitmaps {
  const documents = emptyBitmap(list.segment.documents)
  const count = cursor.open(files, list).readBatch(0, END)
  setEach(documents, BATCH.documents, count)
  if (list.firstForms === list.documents) return { documents, firstForms: documents }
  const firstForms = documents.slice()
  for (let i = 0; i < count; i++) {
    const document = BATCH.documents[i]
    if (cursor.isLaterForm(BATCH.marks[i])) firstForms[document >>> 5] &= ~(1 << document)
  }
  return { documents, firstForms }
}
