import { assertFunction } from '../util/arguments'
import { AsyncVariable } from '../util/async-variable'
import { sharedByCopies } from '../util/copies'

const paused = sharedByCopies('sync is paused', () => new AsyncVariable<true>())

/** Runs `callback` without indexing what it writes. Writes made elsewhere meanwhile are indexed as usual. */
export function withoutSearchSync<Result>(callback: () => Result): Result {
  assertFunction('The argument of withoutSearchSync()', callback)
  return paused.run(true, callback)
}

export function isSyncPaused(): boolean {
  return paused.get() === true
}
