import type { Key } from '../../definition/key-parts'
import { flush } from '../../storage/flush'
import type { IndexAccess } from '../../storage/index-store'
import { withLease, type Lease } from '../../storage/lease'
import { SegmentWriter } from '../../storage/segment-writer'
import { thresholds } from '../../storage/thresholds'
import { BatchSize, inBatches } from '../sync/batches'
import type { Differences } from '../sync/differences'
import type { Targets } from '../sync/read-documents'

/** While one batch is indexed, the server reads the next. */
const BATCHES_IN_FLIGHT = 2

/** What a rebuild asks of its caller. */
export interface RebuildSteps {
  /** Loads the entities, and compares them with the index. */
  inspect(batch: Targets): Promise<Differences>
  /** Is told of each document once. */
  report(differences: Differences, batch: Targets): Promise<void>
  /** Writes documents as a writer does. */
  sync(batch: Targets): Promise<{ characters: number }>
  /** Is told of each further stretch of documents that is stored for good, by its length and its last key. */
  stored?(documents: number, last: Key | undefined): Promise<void>
}

/**
 * Writes the documents that differ from their entities straight into full segments. It locks nothing. Instead it holds
 * the lease from before it loads an entity until the segment is published, so no flush runs in between. Whatever a
 * writer stores meanwhile thus stays pending, and replaces the copy in the new segment.
 */
export async function rebuild(
  access: IndexAccess,
  pages: AsyncIterable<Targets> | Targets[],
  steps: RebuildSteps,
): Promise<void> {
  const size = new BatchSize()
  const entries: [string, Key | undefined][] = []
  /** How many of `entries` have been reported. They are read again if the lease is lost. */
  let reported = 0

  const writeSegment = async (lease: Lease): Promise<{ taken: number; stuck: Targets }> => {
    // An older pending document that a writer has locked may outlast that writer, and must then be overwritten.
    const locked = new Set(await flush(lease))
    const stuck: Targets = new Map()
    const writer = new SegmentWriter(lease)
    const inFlight: { batch: Targets; end: number; result: Promise<Differences> }[] = []
    let [taken, done] = [0, 0]
    try {
      for (;;) {
        while (inFlight.length < BATCHES_IN_FLIGHT && taken < entries.length && taken - done < writer.room) {
          const most = Math.min(
            size.documents,
            writer.room - (taken - done),
            taken < reported ? reported - taken : Infinity,
          )
          const end = Math.min(taken + most, entries.length)
          const batch = new Map(entries.slice(taken, end))
          taken = end
          inFlight.push({ batch, end, result: steps.inspect(batch) })
          // It is awaited only in its turn.
          inFlight.at(-1)!.result.catch(() => undefined)
        }
        const next = inFlight.shift()
        if (!next) break
        const differences = await next.result
        size.note(next.batch.size, differences.characters)
        for (const write of differences.writes) {
          if (locked.has(write.key)) stuck.set(write.key, next.batch.get(write.key))
          else writer.add(write)
        }
        done = next.end
        if (done > reported) await steps.report(differences, next.batch)
        reported = Math.max(reported, done)
        await lease.keep()
      }
    } finally {
      await Promise.allSettled(inFlight.map(({ result }) => result))
    }
    await writer.commit()
    return { taken, stuck }
  }

  const writeSegments = async (atLeast: number): Promise<void> => {
    while (entries.length >= atLeast) {
      const { taken, stuck } = await withLease(access, writeSegment)
      const [, last] = entries.splice(0, taken).at(-1)!
      reported = Math.max(0, reported - taken)
      await inBatches([stuck], (batch) => steps.sync(batch))
      await steps.stored?.(taken, last)
    }
  }
  for await (const page of pages) {
    for (const entry of page) entries.push(entry)
    await writeSegments(thresholds.segmentDocuments)
  }
  await writeSegments(1)
}
