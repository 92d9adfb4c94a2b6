import { ByteReader } from './bytes'
import { STRINGS_PER_BLOCK, suffixLength } from './string-blocks'

/*
 * Searches want few of a block's keys. These read one straight from the block's bytes, and make no string of the others.
 * In a block of keys, each character is one byte.
 */

const [shared, starts] = [new Int32Array(STRINGS_PER_BLOCK), new Int32Array(STRINGS_PER_BLOCK)]
let assembled = Buffer.alloc(256)

export function readStringAt(block: Buffer, place: number): string {
  const reader = new ByteReader(block)
  reader.varint()
  const suffixBytes = reader.varint()
  let end = reader.offset
  reader.offset += suffixBytes
  for (let i = 0; i <= place; i++) {
    const head = reader.varint()
    shared[i] = head >>> 4
    starts[i] = end
    end += suffixLength(reader, head)
  }
  const length = shared[place] + end - starts[place]
  if (length > assembled.length) assembled = Buffer.alloc(2 * length)
  // From the end: each earlier string that shares less has the next piece of the prefix.
  for (let i = place, missing = length; missing > 0; i--)
    for (; missing > shared[i]; missing--) assembled[missing - 1] = block[starts[i] + missing - 1 - shared[i]]
  return assembled.toString('latin1', 0, length)
}

/** -1 if the block does not have it. */
export function placeOfString(block: Buffer, string: string): number {
  const reader = new ByteReader(block)
  const count = reader.varint()
  const suffixBytes = reader.varint()
  let start = reader.offset
  reader.offset += suffixBytes
  // `matched` is how many characters the latest string shares with the one sought.
  for (let i = 0, matched = 0, end; i < count; i++, start = end) {
    const head = reader.varint()
    end = start + suffixLength(reader, head)
    if (head >>> 4 > matched) continue
    let at = start
    for (matched = head >>> 4; at < end && block[at] === string.charCodeAt(matched); at++) matched++
    if (at === end && matched === string.length) return i
  }
  return -1
}
