import type { ByteReader } from './bytes'
import { type ByteWriter } from './bytes'

/*
 * Sorted strings are stored in blocks, with an index of each block's first string, so that finding one decodes only
 * its block. In a block each string keeps only what it does not share with the one before (front coding).
 */

export const STRINGS_PER_BLOCK = 32

/** `latin1` is for strings of bytes. */
export type Encoding = 'utf8' | 'latin1'

const LONG_SUFFIX = 15

export function writeStrings(out: ByteWriter, strings: readonly string[], encoding: Encoding): void {
  const shared = strings.map((string, i) => (i > 0 ? sharedLength(strings[i - 1], string) : 0))
  out.varint(strings.length)
  out.text(strings.map((string, i) => string.slice(shared[i])).join(''), encoding)
  strings.forEach(({ length }, i) => {
    const suffix = length - shared[i]
    out.varint((LONG_SUFFIX + 1) * shared[i] + Math.min(suffix, LONG_SUFFIX))
    if (suffix >= LONG_SUFFIX) out.varint(suffix - LONG_SUFFIX)
  })
}

export function readStrings(reader: ByteReader, encoding: Encoding): string[] {
  const strings = new Array<string>(reader.varint())
  const suffixes = reader.text(encoding)
  for (let i = 0, start = 0, previous = ''; i < strings.length; i++) {
    const head = reader.varint()
    const end = start + suffixLength(reader, head)
    strings[i] = previous = previous.slice(0, head >>> 4) + suffixes.slice(start, (start = end))
  }
  return strings
}

/**
 * Reads a block, and returns its strings from `from` up to `to`, with the place of the first. Those before it are
 * compared as they are stored, and never put together, which makes looking one up several times as fast. If there are none, the
 * reader may stop within the block.
 */
export function readStringsBetween(
  reader: ByteReader,
  from: string,
  to: string,
): { first: number; strings: string[] } {
  const count = reader.varint()
  const suffixes = reader.text('utf8')
  const strings: string[] = []
  // `matched` is how many characters the latest string below `from` shares with it.
  let first = 0
  let matched = 0
  let isPast = false
  for (let i = 0, start = 0, end; i < count; i++, start = end) {
    const head = reader.varint()
    const shared = head >>> 4
    end = start + suffixLength(reader, head)
    if (isPast) continue
    if (strings.length === 0) {
      first = i
      if (shared > matched) continue
      let at = start
      for (matched = shared; at < end && matched < from.length; at++, matched++)
        if (suffixes.charCodeAt(at) !== from.charCodeAt(matched)) break
      if (matched < from.length && (at === end || suffixes.charCodeAt(at) < from.charCodeAt(matched)))
        continue
    }
    const string = (strings.at(-1) ?? from).slice(0, shared) + suffixes.slice(start, end)
    isPast = string >= to
    if (!isPast) strings.push(string)
    else if (strings.length === 0) break
  }
  return { first, strings }
}

export function suffixLength(reader: ByteReader, head: number): number {
  return (head & LONG_SUFFIX) < LONG_SUFFIX ? head & LONG_SUFFIX : LONG_SUFFIX + reader.varint()
}

/** Writes sorted strings block by block, each followed by whatever its caller writes, and then their index. */
export class BlockWriter {
  private readonly firsts: string[] = []
  private readonly starts: number[] = []

  constructor(
    private readonly out: ByteWriter,
    private readonly encoding: Encoding,
  ) {}

  addBlock(strings: readonly string[]): void {
    this.firsts.push(strings[0])
    this.starts.push(this.out.length)
    writeStrings(this.out, strings, this.encoding)
  }

  /** Must directly follow the last block. */
  writeIndex(): void {
    const { out, starts } = this
    const end = out.length
    writeStrings(out, this.firsts, this.encoding)
    starts.forEach((start, i) => out.varint((starts[i + 1] ?? end) - start))
  }
}

/** How many of the sorted `items` are below `limit`. */
export function countBelow<Item extends string | number>(
  items: ArrayLike<Item>,
  limit: Item,
  from = 0,
  to = items.length,
): number {
  while (from < to) {
    const middle = (from + to) >>> 1
    if (items[middle] < limit) from = middle + 1
    else to = middle
  }
  return from
}

export function sharedLength(a: string, b: string): number {
  let length = 0
  while (length < a.length && a.charCodeAt(length) === b.charCodeAt(length)) length++
  // Half a surrogate pair would not survive UTF-8.
  return length - Number((a.charCodeAt(length - 1) & 0xfc00) === 0xd800)
}
