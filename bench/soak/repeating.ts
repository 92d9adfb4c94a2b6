import { setImmediate } from 'node:timers/promises'
import type { DataSource } from 'typeorm'

export type SoakEvent = 'write' | 'raw' | 'search' | 'rebuild' | 'deadlock' | 'conflict' | { failure: string }

/** Under snapshot isolation, two transactions that write one row of an entity conflict without an index too. */
const OWN_CONFLICT = /Record has changed since last read in table '(?!search_)/

const report = (event: SoakEvent) => void process.send!(event)

/** For a child process. Returns a function that repeats some work until the parent says stop, and reports each round. */
export function repeating(...dataSources: DataSource[]) {
  let isRunning = true
  process.once('message', () => (isRunning = false))
  // The logger also sees the deadlocks that a retry hides.
  for (const { logger } of dataSources)
    logger.logQueryError = (error) => /deadlock/i.test(String(error)) && report('deadlock')
  console.error = (failure) => report({ failure })

  return async (event: SoakEvent, work: (round: number) => Promise<unknown>): Promise<void> => {
    for (let round = 0; isRunning; round++) {
      await work(round).then(
        () => report(event),
        (error) => report(OWN_CONFLICT.test(String(error)) ? 'conflict' : { failure: String(error) }),
      )
      await setImmediate()
    }
  }
}
