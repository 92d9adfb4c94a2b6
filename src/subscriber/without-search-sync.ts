import { AsyncLocalStorage } from 'node:async_hooks'
import { sharedByCopies } from '../util/copies'

const paused = sharedByCopies('paused', () => new AsyncLocalStorage<true>())

/** Runs `callback` without indexing what it writes. Writes made elsewhere meanwhile are indexed as usual. */
export function withoutSearchSync<Result>(callback: () => Result): Result {
  return paused.run(true, callback)
}

export function isSyncPaused(): boolean {
  return paused.getStore() === true
}
