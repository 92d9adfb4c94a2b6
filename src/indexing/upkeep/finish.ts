import { flush } from '../../storage/flush'
import { changeRecord, type IndexRecord } from '../../storage/index-record'
import type { IndexAccess } from '../../storage/index-store'
import { withLease } from '../../storage/lease'
import { eraseDead, mergeAll } from '../../storage/merge'
import type { Workplace } from '../sync/workplace'

/** Fewer changed documents leave the planner's statistics good enough. */
const MANY_CHANGES = 1000

/** Settles the work that was due when the record was as `begun`. Work that has become due since then stays. */
export async function recordAsDone(
  access: IndexAccess,
  begun: IndexRecord,
  hasEveryRow: boolean,
): Promise<void> {
  await changeRecord(access, (record) =>
    record && record.due?.id === begun.due?.id
      ? { ...record, due: undefined, leavesOut: hasEveryRow ? undefined : record.leavesOut }
      : undefined,
  )
}

/** Flushes and merges. If it `erases`, nothing is left of the words of dead documents. */
export async function compact(access: IndexAccess, erases: boolean): Promise<void> {
  await withLease(access, flush)
  await mergeAll(access)
  if (erases) await eraseDead(access)
}

export async function refreshStatistics(place: Workplace, changed: number): Promise<void> {
  if (changed < MANY_CHANGES) return
  await place.maintain((dialect, tables) =>
    Object.values(tables).flatMap(({ name }) => dialect.afterBulkLoad(name)),
  )
}
