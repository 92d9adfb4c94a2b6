import { entryOf } from '../../util/collections'
import type { ByteCache } from '../../util/byte-cache'
import type { Pacer } from '../../util/pacer'
import { ByteReader, NO_BYTES } from './bytes'
import { spanOf, type Segment, type Span } from './segment'

/**
 * A file is stored as pages of this size. With a checksum or a cipher's overhead, one fills a page of PostgreSQL, and two
 * fill one of InnoDB. Neither then moves the bytes out of the row.
 */
export const PAGE_SIZE = 7800

export function pageCountOf({ size }: Segment): number {
  return Math.ceil(size / PAGE_SIZE)
}

export interface PageName {
  segment: Segment
  number: number
}

/** Gives the bytes of each page, in the same order. It throws if one is gone. */
export type FetchPages = (pages: readonly PageName[]) => Promise<Buffer[]>

/** What is decoded from a whole section, and then cached. */
export interface Part<Value> {
  section: string
  /** What the cache calls it, where one section is decoded in several ways. Default: the section's name. */
  name?: string
  decode(bytes: Buffer, segment: Segment): Value
  /** About how much memory the value takes, at most. */
  sizeOf(value: Value): number
}

/** Gives a buffer of at least that many bytes, with any content. */
type Allocate = (size: number) => Buffer

const newBuffer: Allocate = (size) => Buffer.allocUnsafe(size)

/** Gives the same memory each time, which spares the garbage collector. Each call thus overwrites the buffer before. */
export function reusedBuffer(): Allocate {
  let memory: Buffer = Buffer.alloc(0)
  return (size) => (size > memory.length ? (memory = newBuffer(size)) : memory)
}

/** What the cache calls the pages and the parts of one segment. */
interface CacheKeys {
  firstPage: number
  parts: Map<string, number>
}

/** About what `CacheKeys` take in memory. */
const BYTES_PER_KEYS = 600

/** What has been loaded of one segment. */
interface Loaded {
  keys: CacheKeys
  pages: Map<number, Buffer>
  parts: Map<string, unknown>
}

/**
 * Reads segments for one search or merge. Spans are first loaded, many in one round trip, and can then be read without
 * waiting. It holds on to what it has loaded, whatever the cache drops meanwhile.
 */
export class SegmentFiles {
  private readonly loaded = new Map<Segment, Loaded>()

  constructor(
    private readonly fetch: FetchPages,
    readonly cache: ByteCache,
    readonly pacer: Pacer,
  ) {}

  /** New files on the same cache, for a large read that these should not hold on to. */
  apart(): SegmentFiles {
    return new SegmentFiles(this.fetch, this.cache, this.pacer)
  }

  async load(spans: Iterable<Span>): Promise<void> {
    const missing = new Map<number, PageName>()
    for (const { segment, start, end } of spans) {
      if (segment.file || start === end) continue
      const { keys, pages } = this.loadedOf(segment)
      for (let number = Math.floor(start / PAGE_SIZE); number * PAGE_SIZE < end; number++) {
        if (pages.has(number)) continue
        const cached = this.cache.get<Buffer>(keys.firstPage + number)
        if (cached) pages.set(number, cached)
        else missing.set(keys.firstPage + number, { segment, number })
      }
    }
    if (this.pacer.isDue) await this.pacer.pause()
    if (missing.size === 0) return
    const fetched = await this.fetch([...missing.values()])
    let i = 0
    for (const [key, { segment, number }] of missing) {
      this.loadedOf(segment).pages.set(number, fetched[i])
      this.cache.set(key, fetched[i], fetched[i++].length)
    }
  }

  /** The span must have been loaded. */
  bytes(span: Span): Buffer {
    const reader = new ByteReader()
    this.point(reader, span)
    return reader.bytes.subarray(reader.offset, reader.offset + span.end - span.start)
  }

  /** Sets `reader` to the start of a loaded span. If that has several pages, they are joined in what `allocate` gives. */
  point(reader: ByteReader, { segment, start, end }: Span, allocate = newBuffer): void {
    if (segment.file || start === end)
      return reader.moveTo(segment.file ?? NO_BYTES, segment.file ? start : 0)
    const { pages } = this.loadedOf(segment)
    const first = Math.floor(start / PAGE_SIZE)
    const from = start - first * PAGE_SIZE
    if (from + end - start <= PAGE_SIZE) return reader.moveTo(pages.get(first)!, from)
    const joined = allocate(end - start)
    for (let number = first, length = 0; length < end - start; number++) {
      const offset = number === first ? from : 0
      length += pages.get(number)!.copy(joined, length, offset, offset + end - start - length)
    }
    reader.moveTo(joined, 0)
  }

  /** The bytes of loaded spans, page by page, which copies nothing. */
  *pieces(spans: Iterable<Span>): Generator<Buffer> {
    for (const { segment, start, end } of spans) {
      for (let from = start, to; from < end; from = to) {
        to = Math.min(end, from - (from % PAGE_SIZE) + PAGE_SIZE)
        yield this.bytes({ segment, start: from, end: to })
      }
    }
  }

  /** Loads and decodes parts of segments, so that `part` can give them. The spans `beside` share the round trip. */
  async loadParts(
    wanted: Iterable<readonly [Segment, Part<unknown>]>,
    beside: readonly Span[] = [],
  ): Promise<void> {
    const missing: { segment: Segment; part: Part<unknown>; key: number }[] = []
    for (const [segment, part] of wanted) {
      const { keys, parts } = this.loadedOf(segment)
      const name = part.name ?? part.section
      if (parts.has(name)) continue
      const key = entryOf(keys.parts, name, this.newKey)
      const cached = this.cache.get(key)
      if (cached) parts.set(name, cached)
      else missing.push({ segment, part, key })
    }
    if (missing.length + beside.length === 0) return
    await this.load(missing.map(({ segment, part }) => spanOf(segment, part.section)).concat(beside))
    for (const { segment, part, key } of missing) {
      if (this.pacer.isDue) await this.pacer.pause()
      const value = part.decode(this.bytes(spanOf(segment, part.section)), segment)
      this.loadedOf(segment).parts.set(part.name ?? part.section, value)
      this.cache.set(key, value, part.sizeOf(value))
    }
  }

  /** The part must have been loaded. */
  part<Value>(segment: Segment, { section, name = section }: Part<Value>): Value {
    return this.loadedOf(segment).parts.get(name) as Value
  }

  private readonly newKey = (): number => this.cache.newKeys(1)

  private loadedOf(segment: Segment): Loaded {
    let loaded = this.loaded.get(segment)
    if (loaded) return loaded
    let keys = this.cache.get<CacheKeys>(segment.id)
    if (!keys) {
      keys = { firstPage: this.cache.newKeys(pageCountOf(segment)), parts: new Map() }
      this.cache.set(segment.id, keys, BYTES_PER_KEYS)
    }
    this.loaded.set(segment, (loaded = { keys, pages: new Map(), parts: new Map() }))
    return loaded
  }
}
