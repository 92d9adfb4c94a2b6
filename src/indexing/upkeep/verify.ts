import { assertKnownOptions } from '../../util/arguments'
import type { SyncOutcome } from '../sync/sync-documents'
import type { Upkeep } from './upkeep'

/** Options of `verifyIndex`. */
export interface VerifyOptions {
  /** Also mends what is found. Default: false. */
  repair?: boolean
}

/** How many documents were out of step. */
export interface IndexDrift {
  /** Rows that should be indexed and are not. */
  missing: number
  /** Documents that differ from their rows, or whose postings are damaged. */
  stale: number
  /** Documents whose rows are gone, or left out by `when`. */
  orphaned: number
}

export async function verifyIndex(upkeep: Upkeep, options: VerifyOptions): Promise<IndexDrift> {
  assertKnownOptions('verifyIndex()', options, ['repair'])
  const { repair = false } = options
  const drift: IndexDrift = { missing: 0, stale: 0, orphaned: 0 }
  for (const index of upkeep.indexes) {
    const damaged = await upkeep.audit(index, repair)
    const count = (outcome: SyncOutcome): void => {
      drift.missing += outcome.missing
      drift.stale += outcome.stale
      drift.orphaned += outcome.orphaned
      for (const document of outcome.changed) damaged.delete(document)
    }
    for (const pages of [upkeep.orphans(index), upkeep.rows(index)])
      await upkeep.sync(index, pages, repair ? 'rebuild' : 'check', count)
    drift.stale += damaged.size
  }
  if (repair)
    await upkeep.finish(drift.missing + drift.stale + drift.orphaned, upkeep.indexes, upkeep.indexes)
  return drift
}
