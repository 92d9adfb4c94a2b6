import { compareInt64 } from '../../util/int64'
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
    const gathered: Targets = new Map()
    for await (const page of pages) {
      for (const [document, key] of page) gathered.set(document, key)
      // What would make only a small batch waits for the next pages.
      if (gathered.size >= maxSize) yield* take(gathered, () => size, true)
    }
    yield* take(gathered, () => size, false)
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

/** Takes batches out of `gathered`, in ascending order. */
function* take(gathered: Targets, sizeOfNext: () => number, onlyFull: boolean): Generator<Targets> {
  const entries = [...gathered].sort(([a], [b]) => compareInt64(a, b))
  while (entries.length >= (onlyFull ? sizeOfNext() : 1)) {
    const batch = new Map(entries.splice(0, sizeOfNext()))
    for (const document of batch.keys()) gathered.delete(document)
    yield batch
  }
}
