import { isDeepStrictEqual } from 'node:util'
import type { DocumentWrite } from './pending-rows'
import { PendingSegments } from './pending-segments'
import type { Snapshot } from './snapshot'

/** The latest overlay of an index. The next one mostly has the same documents, and then reuses its segments. */
interface Remembered {
  writes: Map<string, DocumentWrite>
  inMemory: PendingSegments
}

/** The snapshot as it would be if `writes` were pending too. They replace its documents, and nothing is stored. */
export async function withWrites(snapshot: Snapshot, given: Iterable<DocumentWrite>): Promise<Snapshot> {
  const { files, segments } = snapshot
  const name = `${snapshot.name} overlay`
  const known = files.cache.get<Remembered>(name)
  const writes = new Map<string, DocumentWrite>()
  for (const write of given) {
    const earlier = known?.writes.get(write.key)
    writes.set(write.key, earlier && isDeepStrictEqual(earlier, write) ? earlier : write)
  }
  if (writes.size === 0) return snapshot
  const inMemory = await (known?.inMemory ?? PendingSegments.NONE).updated(
    files,
    segments,
    new Set(writes.values()),
  )
  files.cache.set(name, { writes, inMemory }, inMemory.bytes)
  return { ...snapshot, segments: inMemory.segments }
}
