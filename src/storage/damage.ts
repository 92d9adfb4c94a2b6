import { readKeys } from '../engine/segment/keys'
import { liveCountOf, type Segment } from '../engine/segment/segment'
import type { SegmentFiles } from '../engine/segment/segment-files'
import { SearchError } from '../util/search-error'
import { writeRecord, type RecordChange } from './index-record'
import type { IndexAccess, IndexReader } from './index-store'
import { withLease } from './lease'
import { uncached } from './merge'
import { deleteStrayPages, filesOf, MissingPage } from './pages'
import { decodePending, pendingDocuments, removePending, type PendingRow } from './pending-rows'
import { damagedError } from './seal'
import { decodeSegment, readSegmentRows } from './segment-rows'
import { publish } from './segment-writer'

/** What cannot be read of an index. */
export interface Damage {
  /** By id. */
  segments: string[]
  /** The first row of each document. */
  pending: PendingRow[]
  /** How many documents those held, as far as that is known. */
  documents: number
}

/** Reads all of an index, past the cache. What another key has sealed is an error, unless it `isReplaced`. */
export async function findDamage(store: IndexReader, indexId: string, isReplaced: boolean): Promise<Damage> {
  const { seal } = store.memory
  const damage: Damage = { segments: [], pending: [], documents: 0 }
  const assertIsDamage = (error: unknown): void => {
    const code = error instanceof SearchError && error.code
    if (error instanceof MissingPage || code === 'INDEX_DAMAGED') return
    if (!isReplaced || code !== 'WRONG_ENCRYPTION_KEY') throw error
  }

  for (const row of await readSegmentRows(store, indexId)) {
    let documents = 0
    try {
      const live = decodeSegment(seal, indexId, row)
      documents = liveCountOf(live)
      await assertIsSound(filesOf(uncached(store), indexId), live.segment)
    } catch (error) {
      assertIsDamage(error)
      // Pages also go when a merge has replaced their segment.
      if (!(await readSegmentRows(store, indexId)).some(({ id }) => id === row.id)) continue
      damage.segments.push(row.id)
      damage.documents += documents
    }
  }
  for await (const rows of pendingDocuments(store, indexId)) {
    try {
      decodePending(seal, indexId, rows)
    } catch (error) {
      assertIsDamage(error)
      damage.pending.push(rows[0])
      damage.documents++
    }
  }
  return damage
}

async function assertIsSound(files: SegmentFiles, segment: Segment): Promise<void> {
  await files.load([{ segment, start: 0, end: segment.size }])
  // If an older row of a segment is put back, its dead copies come alive, and a merge can join them with the new ones.
  const documents = Int32Array.from({ length: segment.documents }, (_, document) => document)
  const [keys] = await readKeys(files, [{ segment, documents }])
  if (new Set(keys).size < keys.length) throw damagedError()
}

/**
 * Deletes what cannot be read, and any page that belongs to no segment. If that leaves a gap, `markGap` changes the
 * record in the same transaction. So searches go on failing instead of missing rows, even if the repair dies.
 */
export function removeDamage(
  access: IndexAccess,
  { segments, pending }: Damage,
  markGap: RecordChange,
): Promise<void> {
  return withLease(access, async (lease) => {
    if (segments.length + pending.length > 0) {
      await publish(lease, { removed: segments }, async (store) => {
        await removePending(store, lease.indexId, pending)
        await writeRecord(store, lease.indexId, markGap)
      })
    }
    await deleteStrayPages(lease.transact, lease.indexId)
  })
}
