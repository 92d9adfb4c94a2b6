import { setTimeout as sleep } from 'node:timers/promises'
import type { DataSource } from 'typeorm'
import { inOwningCopy } from '../../typeorm/owning-copy'
import { assertFunction, assertInteger, assertKnownOptions, describe } from '../../util/arguments'
import { reportError } from '../../util/report'
import { SearchError } from '../../util/search-error'
import { contextOf } from '../search-context'
import { inBackground, sharedRunnerIn } from '../sync/transactions'
import { Workplace } from '../sync/workplace'
import { renewAll } from '../upkeep/renew'
import { drainAll } from './drain'
import type { DrainResult, QueueFailure } from './drain-result'
import { patrol } from './patrol'

/** How often a worker looks for indexes that are outdated, or have not been built. */
const RENEWAL_INTERVAL_MS = 30_000

/** Options of `startSearchWorker`. */
export interface SearchWorkerOptions {
  /** How long to wait when the queue is empty. Default: 250. */
  intervalMs?: number
  /** Told of each document that fails, and of a database that does not answer. Default: the console. */
  onError?: (error: unknown) => void
  /** Told of each pass that found work. */
  onDrain?: (result: DrainResult) => void
}

/** A running worker. */
export interface SearchWorker {
  /** Resolves once the batch in hand is finished. */
  stop(): Promise<void>
}

/** Indexes what arrives in the outbox, until it is stopped or the DataSource is destroyed. */
export const startSearchWorker = inOwningCopy(
  'startSearchWorker',
  (dataSource: DataSource, options: SearchWorkerOptions = {}): SearchWorker => {
    assertKnownOptions('startSearchWorker()', options, ['intervalMs', 'onError', 'onDrain'])
    const { intervalMs = 250, onError = reportError, onDrain } = options
    assertInteger('intervalMs', intervalMs, 1)
    assertFunction('onError', onError)
    if (onDrain !== undefined) assertFunction('onDrain', onDrain)
    const context = contextOf(dataSource)
    const stopping = new AbortController()
    const isRunning = (): boolean => !stopping.signal.aborted && dataSource.isInitialized
    const pass = (): Promise<DrainResult> =>
      drainAll(new Workplace(context), { dueAt: Date.now() }, { goOn: isRunning, waits: false })
    let renewsAt = 0
    const run = async (): Promise<void> => {
      while (isRunning()) {
        try {
          const result = await (sharedRunnerIn(context)?.background(pass) ?? pass())
          for (const failure of result.failed) onError(errorOf(failure))
          if (result.indexed + result.failed.length > 0) onDrain?.(result)
          if (Date.now() >= renewsAt)
            await inBackground(context, () => renewAll(context, isRunning)).finally(
              () => (renewsAt = Date.now() + RENEWAL_INTERVAL_MS),
            )
        } catch (error) {
          if (dataSource.isInitialized) onError(error)
        }
        await sleep(intervalMs, undefined, { signal: stopping.signal }).catch(() => undefined)
      }
    }
    const onMended = (indexed: number): void => onDrain?.({ indexed, failed: [] })
    const patrolling = patrol(context, { intervalMs, signal: stopping.signal, onError, onMended })
    const finished = Promise.all([run(), patrolling]).then(() => undefined)
    return {
      stop() {
        stopping.abort()
        return finished
      },
    }
  },
)

export function errorOf({ index, key, attempts, error }: QueueFailure): SearchError {
  const documents = key === undefined ? 'Some documents' : `The document ${describe(key)}`
  return new SearchError(
    'INDEX_WRITE_FAILED',
    `${documents} of "${index}" could not be indexed (attempt ${attempts}): ${String(error)} ` +
      'It stays in the queue; mend the row or the cause.',
    { cause: error },
  )
}
