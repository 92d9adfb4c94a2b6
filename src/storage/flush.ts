import { Pacer } from '../util/pacer'
import type { Lease } from './lease'
import { decodePending, pendingDocuments, removePending, type PendingRow } from './pending-rows'
import { SegmentWriter } from './segment-writer'

/**
 * Moves the pending documents into segments. It locks their rows only at the very end, and passes over those that a
 * writer has locked or changed. Such a row stays pending, and goes on replacing the copy that was just made. Returns the
 * keys of those.
 */
export async function flush(lease: Lease): Promise<string[]> {
  const { indexId } = lease
  const pacer = new Pacer()
  const left = [] as string[]
  let writer = new SegmentWriter(lease)
  const taken = new Map<string, Pick<PendingRow, 'id' | 'part' | 'stamp'> & { key?: string }>()
  const commit = async (): Promise<void> => {
    let ids: string[] = []
    await writer.commit(
      async (store) => void (ids = await removePending(store, indexId, [...taken.values()])),
    )
    for (const id of ids) left.push(...(taken.get(id)!.key === undefined ? [] : [taken.get(id)!.key!]))
    writer = new SegmentWriter(lease)
    taken.clear()
  }

  for await (const rows of pendingDocuments(lease, indexId)) {
    if (pacer.isDue) await pacer.pause().then(() => lease.keep())
    const write = decodePending(lease.memory.seal, indexId, rows)
    const [{ id, part, stamp }] = rows
    taken.set(id, { id, part, stamp, key: write?.key })
    if (write) writer.add(write)
    if (writer.room === 0) await commit()
  }
  if (taken.size > 0) await commit()
  return left
}
