import type { IndexDefinition } from '../../definition/index-definition'
import { currentCopies } from '../../storage/contents'
import { changeRecord, readRecord, type DueWork } from '../../storage/index-record'
import { retryingAfterMerges } from '../../storage/pages'
import { readSnapshot } from '../../storage/snapshot'
import { hasCode } from '../../util/search-error'
import { targetsOf, type Targets } from '../sync/read-documents'
import { firstKeys } from '../sync/row-pages'
import { areFew, outdatedIn, targetsIn } from './outdated'
import { adopted, withDue } from './record-changes'
import type { ReindexProgress } from './reindex'
import { SAMPLE_SIZE, sampleOf } from './sample'
import type { Inspected, Upkeep } from './upkeep'

/**
 * Makes `index` the current definition, and leaves it with a document of that definition for every row. If it has those
 * already, this only reads its record and a sample. The connection must see every row.
 */
export async function completeIndex(
  upkeep: Upkeep,
  index: IndexDefinition,
  onProgress?: (progress: ReindexProgress) => void,
): Promise<void> {
  const inspected = await upkeep.inspect(index, 'ignore')
  const verdict = await retryingAfterMerges(() => check(upkeep, inspected)).catch((error: unknown) => {
    if (hasCode(error, 'INDEX_DAMAGED')) return 'differs'
    throw error
  })
  if (verdict === 'complete') return upkeep.drainCaptured(index)
  if (verdict === 'differs')
    await changeRecord(inspected.access, (record) => withDue(adopted(record, index), 'renewal'))
  await doDueWork(upkeep, index, onProgress)
  await upkeep.drainCaptured(index)
}

async function check(upkeep: Upkeep, inspected: Inspected): Promise<'complete' | 'due' | 'differs'> {
  const { index, access } = inspected
  // The snapshot is read first, because it fails under a wrong encryption key. The record alone would only look lost,
  // and be overwritten.
  const snapshot = await readSnapshot(access, index.id, { allowsGaps: true })
  const rows = targetsOf(index, await firstKeys(upkeep.data, index.keys.columns, SAMPLE_SIZE))
  const isEmpty = rows.size === 0 && snapshot.segments.length === 0
  const { due, leavesOut } = (await changeRecord(access, (record) => {
    const own = adopted(record, index)
    return isEmpty && own.due?.kind !== 'repair' ? { ...own, due: undefined } : own
  }))!
  if (due) return 'due'
  const outdated = outdatedIn(index, snapshot.segments)
  if (!areFew(index, outdated)) return 'differs'
  if (outdated.length > 0) await upkeep.write(index, await targetsIn(snapshot.files, index, outdated))
  upkeep.assertNoFailures()
  // Without a `when`, only the user can have kept a row out of the index.
  const mayBeMissing = index.options.when && !leavesOut ? rows : []
  const sample = new Map([...(await sampleOf(snapshot, index)), ...mayBeMissing])
  if (sample.size === 0 || !(await differs(upkeep, inspected, sample))) return 'complete'
  // Their rows may just have been written, or wait in the queue.
  await upkeep.drain(index)
  return (await differs(upkeep, inspected, sample)) ? 'differs' : 'complete'
}

async function differs(upkeep: Upkeep, inspected: Inspected, sample: Targets): Promise<boolean> {
  let count = 0
  await upkeep.sync(inspected, [sample], 'check', ({ missing, stale, orphaned }) => {
    count += missing + stale + orphaned
  })
  // A sampled row that cannot be indexed does not fail the migration. Its writer has been told.
  upkeep.forgetFailures()
  return count > 0
}

/**
 * Compares every row with its document, from where an earlier attempt stopped. Like CREATE INDEX, it fails if a row
 * cannot be indexed, and the work stays due.
 */
export async function doDueWork(
  upkeep: Upkeep,
  index: IndexDefinition,
  onProgress?: (progress: ReindexProgress) => void,
): Promise<void> {
  const inspected = await upkeep.inspect(index, 'repair')
  const { due, leavesOut } = inspected.record!
  if (!due) return
  const total = onProgress ? await upkeep.countRows() : 0
  let [done, changed] = [due.reached?.rows ?? 0, 0]
  const report = (): void => onProgress?.({ done, total: Math.max(done, total) })
  report()

  if (!due.reached)
    await upkeep.sync(inspected, upkeep.orphans(inspected), 'mend', (_, { size }) => (changed += size))
  const rows = whileCurrent(inspected, upkeep.rows(index, undefined, due.reached?.key))
  const keepsOut = leavesOut && due.kind === 'renewal'
  let stored = done
  await upkeep.sync(
    inspected,
    keepsOut ? indexedAmong(inspected, rows) : rows,
    'mend',
    ({ missing, stale, orphaned }, batch) => {
      changed += missing + stale + orphaned
      done += batch.size
      report()
    },
    async (documents, key) => {
      // The next attempt must meet a row that failed again.
      if (!upkeep.hasFailures) await noteReached(inspected, due, { key: key!, rows: (stored += documents) })
    },
  )
  upkeep.assertNoFailures()
  await upkeep.finish(changed, [], keepsOut ? [] : [index])
}

function noteReached({ access }: Inspected, due: DueWork, reached: DueWork['reached']): Promise<unknown> {
  return changeRecord(access, (record) =>
    record?.due?.id === due.id ? { ...record, due: { ...due, reached } } : undefined,
  )
}

/** Ends early if another definition has become the current one, which then has work of its own due. */
async function* whileCurrent(
  { index, access }: Inspected,
  pages: AsyncIterable<Targets>,
): AsyncGenerator<Targets> {
  for await (const page of pages) {
    const record = await readRecord(access, index.id)
    if (record && record.definition.fingerprint !== index.fingerprint) return
    yield page
  }
}

export async function* indexedAmong(
  { access }: Inspected,
  pages: AsyncIterable<Targets>,
): AsyncGenerator<Targets> {
  const copiesOf = currentCopies(access, access.indexId)
  for await (const page of pages) {
    const copies = await copiesOf([...page.keys()])
    yield new Map([...page].filter((_, i) => copies[i].length > 0))
  }
}
