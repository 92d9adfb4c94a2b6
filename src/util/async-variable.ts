import { AsyncLocalStorage } from 'node:async_hooks'
import { sharedByCopies } from './copies'

// Each AsyncLocalStorage slows every promise of the process, so all variables of all copies of the library share one.
const storage = sharedByCopies('async variables', () => new AsyncLocalStorage<ReadonlyMap<object, unknown>>())

/** Runs `work` outside the caller's asynchronous context, where no variable has a value. */
export const detached = AsyncLocalStorage.snapshot()

/**
 * A value that reaches everything that one call starts. It is for state that must pass through TypeORM or the user's
 * code, where no argument can carry it. docs/architecture.md lists the variables.
 */
export class AsyncVariable<Value> {
  run<Result>(value: Value, work: () => Result): Result {
    return storage.run(new Map(storage.getStore()).set(this, value), work)
  }

  get(): Value | undefined {
    return storage.getStore()?.get(this) as Value | undefined
  }
}
