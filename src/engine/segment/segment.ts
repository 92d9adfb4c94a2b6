import type { Layout } from './document'

/**
 * Documents with their index, as one file of bytes that never changes. They are numbered from 0 in the order of their
 * partitions and then of their keys. This object is the file's table of contents.
 */
export interface Segment {
  /** No other segment ever has it, so it is a safe key for a cache. */
  readonly id: string
  readonly layout: Layout
  readonly documents: number
  /** The length of the file. */
  readonly size: number
  readonly firstKey: string
  readonly lastKey: string
  /** The partition of all its documents. Absent if they have several. */
  readonly partition?: string
  /** For each search field, how many documents have a word in it, and how many words they have there. */
  readonly fieldSizes: readonly (readonly [documents: number, words: number])[]
  readonly sections: Readonly<Record<string, readonly [start: number, end: number]>>
  /** The whole file, for a segment that is only in memory. */
  readonly file?: Buffer
}

/** Some bytes of a segment's file. */
export interface Span {
  readonly segment: Segment
  readonly start: number
  readonly end: number
}

/** A section of the file, or the bytes from `from` to `to` within it. */
export function spanOf(segment: Segment, section: string, from = 0, to?: number): Span {
  const bounds = segment.sections[section]
  return { segment, start: bounds[0] + from, end: to === undefined ? bounds[1] : bounds[0] + to }
}

/** A segment, with those of its documents that were deleted or replaced later, in ascending order. */
export interface LiveSegment {
  readonly segment: Segment
  readonly dead: Uint16Array
}

export function liveCountOf({ segment, dead }: LiveSegment): number {
  return segment.documents - dead.length
}

/** The same segment with `more` documents dead, in any order. */
export function withDead(live: LiveSegment, more: readonly number[]): LiveSegment {
  if (more.length === 0) return live
  const { dead } = live
  const added = Uint16Array.from(new Set(more)).sort()
  const merged = new Uint16Array(dead.length + added.length)
  let size = 0
  let i = 0
  for (const document of added) {
    while (i < dead.length && dead[i] < document) merged[size++] = dead[i++]
    if (dead[i] !== document) merged[size++] = document
  }
  merged.set(dead.subarray(i), size)
  return { segment: live.segment, dead: merged.subarray(0, size + dead.length - i) }
}

export function liveDocumentsOf({ segment, dead }: LiveSegment): Uint16Array {
  const documents = new Uint16Array(segment.documents - dead.length)
  for (let document = 0, passed = 0; document < segment.documents; document++) {
    if (dead[passed] === document) passed++
    else documents[document - passed] = document
  }
  return documents
}
