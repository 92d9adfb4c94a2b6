import type { Key } from '../../definition/key-parts'
import { compareInt64, type Int64 } from '../../util/int64'
import type { SyncOutcome, Targets } from './sync-documents'

const FIRST_BATCH = 16

/** How large a batch may be, and how many are under way at once. */
export interface Batching {
  documents: number
  characters: number
  lanes: number
}

const WRITERS_BATCHING: Batching = { documents: 15_000, characters: 1_600_000, lanes: 1 }

/**
 * Hands documents to `sync` in batches that hold about the same amount of text, so that short documents go
 * set-wise and long ones do not exhaust memory. What is gathered at once goes in ascending order, which is the
 * order in which every transaction locks documents.
 */
export async function inBatches(
  pages: AsyncIterable<Targets> | Iterable<Targets>,
  sync: (batch: Targets) => Promise<Pick<SyncOutcome, 'characters'>>,
  { documents: maxSize, characters: maxCharacters, lanes } = WRITERS_BATCHING,
): Promise<void> {
  let size = FIRST_BATCH
  async function* cut(): AsyncGenerator<Targets> {
    for await (const entries of gather(pages, maxSize))
      while (entries.length > 0) yield new Map(entries.splice(0, size))
  }
  // A lane that fails closes the generator, which ends the others after their batches.
  const batches = cut()
  const runLane = async (): Promise<void> => {
    for await (const batch of batches) {
      const { characters } = await sync(batch)
      const fitting = Math.floor((batch.size * maxCharacters) / (characters + 1))
      size = Math.max(1, Math.min(fitting, 4 * size, maxSize))
    }
  }
  for (const outcome of await Promise.allSettled(Array.from({ length: lanes }, runLane))) {
    if (outcome.status === 'rejected') throw outcome.reason
  }
}

async function* gather(
  pages: AsyncIterable<Targets> | Iterable<Targets>,
  size: number,
): AsyncGenerator<[Int64, Key | undefined][]> {
  const gathered: Targets = new Map()
  const take = (): [Int64, Key | undefined][] => {
    const entries = [...gathered].sort(([a], [b]) => compareInt64(a, b))
    gathered.clear()
    return entries
  }
  for await (const page of pages) {
    for (const [document, key] of page) gathered.set(document, key)
    if (gathered.size >= size) yield take()
  }
  yield take()
}
