import type { Segment, Span } from '../segment/segment'
import { PAGE_SIZE, type SegmentFiles } from '../segment/segment-files'

const BYTES_PER_SEARCH = 256 * PAGE_SIZE
/** Left for what searches turn out to need, which would otherwise push out the starts of the files. */
const FREE_SHARE = 0.15

/**
 * A page costs far less among many than in a round trip of its own. So while the cache has room, each search of an index
 * but a process's first also reads the next stretch of its files. They start with what searches need most.
 */
export async function readAhead(
  files: SegmentFiles,
  name: string,
  segments: readonly Segment[],
): Promise<void> {
  const { cache } = files
  const key = `${name} ahead`
  if (cache.room < BYTES_PER_SEARCH + FREE_SHARE * cache.capacity) return
  /** How many bytes of each segment have been read ahead, by its id. */
  const before = cache.get<Map<string, number>>(key)
  const unread = segments.filter(({ id, size, file }) => !file && (before?.get(id) ?? 0) < size)
  if (unread.length === 0) return
  const read = new Map(segments.map(({ id }) => [id, before?.get(id) ?? 0]))
  cache.set(key, read, 100 * read.size)
  const shareOf = ({ id, size }: Segment): number => read.get(id)! / size
  const spans: Span[] = []
  let left = before ? BYTES_PER_SEARCH : 0
  for (const segment of unread.sort((a, b) => shareOf(a) - shareOf(b))) {
    const start = read.get(segment.id)!
    const end = Math.min(start + left, segment.size)
    spans.push({ segment, start, end })
    read.set(segment.id, end)
    left -= end - start
  }
  await files.load(spans)
}
