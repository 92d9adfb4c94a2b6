import { ascending } from '../../util/collections'
import type { Targets } from './read-documents'

const FIRST_BATCH = 16
const MAX_DOCUMENTS = 1000
const MAX_CHARACTERS = 1_600_000
/** How many documents are put in order at a time. */
const MAX_GATHERED = 15_000

/** Sizes batches to hold about the same amount of text, so that short documents go set-wise and long ones fit in memory. */
export class BatchSize {
  documents = FIRST_BATCH

  /** Learns from a batch of that many documents. */
  note(documents: number, characters: number): void {
    const fitting = Math.floor((documents * MAX_CHARACTERS) / (characters + 1))
    this.documents = Math.max(1, Math.min(fitting, 4 * this.documents, MAX_DOCUMENTS))
  }
}

/**
 * Hands documents to `sync` in batches. What is gathered at once goes in ascending order, which is the order in which
 * every transaction locks documents.
 */
export async function inBatches(
  pages: AsyncIterable<Targets> | Iterable<Targets>,
  sync: (batch: Targets) => Promise<{ characters: number }>,
): Promise<void> {
  const size = new BatchSize()
  const gathered: Targets = new Map()
  const syncGathered = async (): Promise<void> => {
    const entries = [...gathered].sort(([a], [b]) => ascending(a, b))
    gathered.clear()
    while (entries.length > 0) {
      const batch = new Map(entries.splice(0, size.documents))
      size.note(batch.size, (await sync(batch)).characters)
    }
  }
  for await (const page of pages) {
    for (const [document, key] of page) gathered.set(document, key)
    if (gathered.size >= MAX_GATHERED) await syncGathered()
  }
  await syncGathered()
}
