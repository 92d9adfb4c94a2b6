import { assertKnownOptions, assertOneOf } from '../../util/arguments'
import type { IndexDrift } from '../sync/differences'
import type { Targets } from '../sync/read-documents'
import type { Upkeep } from './upkeep'

/** Options of `verifyIndex`. */
export interface VerifyOptions {
  /** Also mends what is found. Default: false. */
  repair?: boolean
}

export async function verifyIndex(upkeep: Upkeep, options: VerifyOptions): Promise<IndexDrift> {
  assertKnownOptions('verifyIndex()', options, ['repair'])
  const { repair = false } = options
  assertOneOf('repair', repair, [true, false])
  const drift: IndexDrift = { missing: 0, stale: 0, orphaned: 0 }
  for (const index of upkeep.indexes) {
    // A damaged segment is deleted only if the caller can see every row, and so can write all its documents again.
    const mayRepair = upkeep.coversAll(index, undefined) ? 'repair' : 'ignore'
    const inspected = await upkeep.inspect(index, repair ? mayRepair : 'find')
    let unreadable = inspected.damagedDocuments
    const count = ({ missing, stale, orphaned }: IndexDrift): void => {
      const damaged = Math.min(missing, unreadable)
      unreadable -= damaged
      drift.missing += missing - damaged
      drift.stale += stale + damaged
      drift.orphaned += orphaned
    }
    // No search gets a wrong answer from the rows of a backlog, so they are not counted.
    const backlog = upkeep.backlogOf(index)
    if (repair) await backlog.workOff()
    const behind =
      repair || inspected.damaged.size > 0 ? new Set<string>() : await backlog.documents(inspected.access)
    for (const pages of [upkeep.orphans(inspected), upkeep.rows(index)])
      await upkeep.sync(inspected, without(pages, behind), repair ? 'mend' : 'check', count)
    drift.orphaned += unreadable
  }
  if (repair)
    await upkeep.finish(drift.missing + drift.stale + drift.orphaned, upkeep.indexes, upkeep.indexes)
  return drift
}

async function* without(
  pages: AsyncIterable<Targets>,
  documents: ReadonlySet<string>,
): AsyncGenerator<Targets> {
  for await (const page of pages) yield new Map([...page].filter(([document]) => !documents.has(document)))
}
