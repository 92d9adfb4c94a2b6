import { setImmediate } from 'node:timers/promises'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import { thresholds } from '../../storage/thresholds'
import { highOf } from '../../util/int64'

/** Keys are sorted by this many leading bits of their hashes. A batch sorts its own documents in full. */
const SORTED_BITS = 10
/** What a string in an array takes beside its characters. */
const BYTES_PER_STRING = 24

/**
 * Reorders pages of keys by their document numbers, as many at a time as memory allows. Hashed keys come in no such
 * order. Every batch would then write all over the tables, and its runs would overlap those of all others.
 */
export async function* inDocumentOrder(
  index: IndexDefinition,
  pages: AsyncIterable<Key[], void>,
): AsyncGenerator<Key[], void> {
  if (index.keys.areNumbers) return yield* pages
  // As text, a key takes half the memory.
  const ranges = Array.from({ length: 2 ** SORTED_BITS }, (): string[] => [])
  let bytes = 0
  for await (const keys of pages) {
    for (const key of keys) {
      const text = JSON.stringify(key)
      ranges[highOf(index.keys.documentOf(key)) >>> (31 - SORTED_BITS)].push(text)
      bytes += BYTES_PER_STRING + text.length
    }
    // SQLite's driver never yields to the event loop by itself.
    await setImmediate()
    if (bytes < thresholds.sortedKeyBytes) continue
    yield* takeAll(ranges)
    bytes = 0
  }
  yield* takeAll(ranges)
}

function* takeAll(ranges: readonly string[][]): Generator<Key[]> {
  for (const texts of ranges)
    if (texts.length > 0) yield texts.splice(0).map((text) => JSON.parse(text) as Key)
}
