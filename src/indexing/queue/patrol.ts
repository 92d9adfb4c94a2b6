import { setTimeout as sleep } from 'node:timers/promises'
import type { IndexDefinition } from '../../definition/index-definition'
import { readRecord } from '../../storage/index-record'
import { keepTriggers } from '../capture/triggers'
import type { SearchContext } from '../search-context'
import { outOfStep } from '../sync/differences'
import { Workplace } from '../sync/workplace'
import { indexedAmong } from '../upkeep/complete'
import { Upkeep } from '../upkeep/upkeep'

/** A patrol rests this many times as long as it has worked, and between rounds for as many of the worker's intervals. */
const REST = 20
/** Where triggers miss only a TRUNCATE, one round in this many is enough. */
const ROUNDS_PER_TRUNCATE_CHECK = 120

export interface PatrolOptions {
  intervalMs: number
  signal: AbortSignal
  onError: (error: unknown) => void
  /** Told how many documents of a batch were out of step. */
  onMended: (documents: number) => void
}

/**
 * Without triggers, another program's write leaves no trace but in its row. So a worker compares those indexes with
 * their tables, round after round and a batch at a time, until `signal` fires or the DataSource is destroyed. It also
 * puts lost triggers back.
 */
export async function patrol(context: SearchContext, options: PatrolOptions): Promise<void> {
  const { intervalMs, signal, onError } = options
  const isRunning = (): boolean => !signal.aborted && context.dataSource.isInitialized && !context.isClosing
  /** A row that cannot be indexed fails in every round, and is reported once. */
  const lastErrors = new Map<IndexDefinition, string>()
  for (let round = 1; isRunning(); round++) {
    await keepTriggers(context)
    const seeksTruncates =
      context.dialect.transactions.truncateCommits && round % ROUNDS_PER_TRUNCATE_CHECK === 0
    for (const index of context.indexes) {
      const following = context.capture.followingOf(index)
      if (!isRunning() || following === 'none' || (following === 'triggers' && !seeksTruncates)) continue
      try {
        await compareSlowly(context, index, options)
        lastErrors.delete(index)
      } catch (error) {
        if (isRunning() && lastErrors.get(index) !== String(error)) onError(error)
        lastErrors.set(index, String(error))
      }
    }
    await rest(REST * intervalMs, signal).catch(() => undefined)
  }
}

function compareSlowly(
  context: SearchContext,
  index: IndexDefinition,
  { signal, onMended }: PatrolOptions,
): Promise<void> {
  const upkeep = new Upkeep(new Workplace(context), index.metadata, undefined, [index])
  return upkeep.run(async () => {
    const inspected = await upkeep.inspect(index, 'ignore')
    const record = await readRecord(inspected.access, index.id)
    // A build compares every row anyway. And the workers of two versions must not undo each other's work.
    if (!record || record.due || record.definition.fingerprint !== index.fingerprint) return
    let workedSince = performance.now()
    // A TRUNCATE adds no row, so what the user left out of the index stays out.
    const hasTriggers = context.capture.followingOf(index) === 'triggers'
    const rows = hasTriggers ? indexedAmong(inspected, upkeep.rows(index)) : upkeep.rows(index)
    for (const pages of [upkeep.orphans(inspected), rows]) {
      await upkeep.sync(inspected, pages, 'check', async (differences, batch) => {
        if (differences.writes.length > 0) {
          await upkeep.write(index, outOfStep(index, batch, differences))
          onMended(differences.writes.length)
        }
        await rest(REST * (performance.now() - workedSince), signal)
        workedSince = performance.now()
      })
    }
  })
}

/** It keeps no process alive, so that one whose DataSource is destroyed can end. */
function rest(milliseconds: number, signal: AbortSignal): Promise<void> {
  return sleep(Math.min(milliseconds, 2 ** 31 - 1), undefined, { signal, ref: false })
}
