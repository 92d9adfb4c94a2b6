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
  const [first, end] = [from >>> 5, (to + 31) >>> 5]
  let count = 0
  for (let word = first; word < end; word++) {
    // Each round takes the lowest bit that is set.
    for (let bits = bitmap[word]; bits !== 0; bits &= bits - 1)
      places[count++] = 32 * word + 31 - Math.clz32(bits & -bits)
  }
  bitmap.fill(0, first, end)
  return count
}

/**
 * The documents of a long list, dead ones too. Long lists are few, and most queries have some of them, so the cache keeps
 * these. Undefined for a short list. The postings must have been loaded.
 */
export function bitmapOf(files: SegmentFiles, list: PostingsList): Bitmap | undefined {
  const { documents, postings } = list
  if (documents < LONG_LIST) return undefined
  const key = `${postings.segment.id} bitmap ${postings.start}`
  let bitmap = files.cache.get<Bitmap>(key)
  if (bitmap) return bitmap
  bitmap = emptyBitmap(postings.segment.documents)
  setEach(bitmap, BATCH.documents, cursor.open(files, list).readBatch(0, END))
  files.cache.set(key, bitmap, bitmap.byteLength)
  return bitmap
}
