import { setImmediate } from 'node:timers/promises'
import type { QueryRunner } from 'typeorm'
import { dataSourceOf } from '../../typeorm/data-source-of'
import { connectionStateOf, type OpenTransaction } from '../../typeorm/transaction-state'
import { AsyncVariable } from '../../util/async-variable'
import { entryOf } from '../../util/collections'
import { exclusively, isHolding } from '../../util/reentrant-lock'
import { SearchError } from '../../util/search-error'

/** SQLite's drivers wait as long for another connection's lock. */
const DEFAULT_PATIENCE_MS = 5000
/** How long upkeep waits before it takes a transaction that was begun by hand for its caller's. */
const UPKEEP_PATIENCE_MS = 1000

const sharedRunners = new WeakMap<QueryRunner, SharedRunner>()
/** While upkeep runs, the transaction that it belongs to, if any. */
const currentUpkeep = new AsyncVariable<{ inside?: OpenTransaction }>()

export function sharedRunnerOf(runner: QueryRunner): SharedRunner {
  return entryOf(sharedRunners, runner, () => new SharedRunner(runner))
}

/**
 * On SQLite, all callers share one runner, so a statement joins whichever transaction is open. Here they take turns.
 *
 * The turn of `transaction()` lasts for its callback, and the calls made from there are inside that turn. A transaction
 * that is begun by hand has no callback, so a write that starts while it is open is taken to belong to it.
 */
export class SharedRunner {
  /** Work and statements of whoever others wait for: how many have ended, and how many are running. */
  private readonly progress = { ended: 0, running: 0 }
  private readonly patienceMs: number

  constructor(private readonly runner: QueryRunner) {
    const { timeout, busyTimeout } = dataSourceOf(runner).options as {
      timeout?: number
      busyTimeout?: number
    }
    this.patienceMs = (timeout ?? busyTimeout) || DEFAULT_PATIENCE_MS
  }

  private get open(): OpenTransaction | undefined {
    return connectionStateOf(this.runner).open
  }

  /** Whether a transaction is open, or the caller has the turn. Work in the background may then be waiting for the caller. */
  get isTaken(): boolean {
    return this.open !== undefined || isHolding(this) || isHolding(this.runner)
  }

  /** Runs a write. With a runner that was `given`, it belongs to the open transaction wherever it is called from. */
  write<Result>(given: QueryRunner | undefined, work: () => Promise<Result>): Promise<Result> {
    const inside = this.open
    return given ? this.insideOrInTurn(inside, work) : this.inTurn(inside, () => this.alone(work))
  }

  /** Runs a whole `transaction()`, or a statement that begins one by hand. */
  transaction<Result>(given: QueryRunner | undefined, work: () => Promise<Result>): Promise<Result> {
    // If the open transaction does not go on, it may be waiting for this one, as its savepoint.
    return this.inTurn(this.open, work, given && this.open ? work : undefined)
  }

  /** Runs one step of the library's work. Upkeep waits for its turn. A search does not, as `find()` does not. */
  step<Result>(work: () => Promise<Result>): Promise<Result> {
    const upkeep = currentUpkeep.get()
    if (!upkeep) return exclusively(this.runner, work)
    if (upkeep.inside || isHolding(this.runner)) return this.insideOrInTurn(upkeep.inside, work)
    // The driver blocks the process while it waits for a lock, even for one that another DataSource of this process
    // holds. A step that starts in a new turn of the event loop does not begin in the middle of that one's statements.
    return this.inTurn(undefined, () => this.alone(() => setImmediate().then(work)))
  }

  /** Runs upkeep, whose steps join no transaction but its caller's. */
  async upkeep<Result>(given: QueryRunner | undefined, work: () => Promise<Result>): Promise<Result> {
    const inside = this.open
    if (inside && !given && !isHolding(this) && !isHolding(this.runner)) {
      // Behind those that hold a turn, only a transaction that was begun by hand is still open.
      await this.inTurn(inside, () => Promise.resolve())
      await within(Math.min(UPKEEP_PATIENCE_MS, this.patienceMs), inside.ended)
    }
    const joined = this.open === inside ? inside : undefined
    const result = await currentUpkeep.run({ inside: joined }, work)
    // A transaction that ended meanwhile was not waiting for this work, and its rollback took some of that along.
    return joined?.wasUndone ? this.background(work) : result
  }

  /** Runs upkeep that no transaction waits for. */
  background<Result>(work: () => Promise<Result>): Promise<Result> {
    return currentUpkeep.run({}, work)
  }

  /** Sends a statement. One that may write does not run in the middle of the library's work. */
  send<Result>(onlyReads: boolean, query: () => Promise<Result>): Promise<Result> {
    if (onlyReads) return isHolding(this) ? this.asProgress(query) : query()
    return isHolding(this.runner) ? this.asProgress(query) : this.alone(query)
  }

  private alone<Result>(work: () => Promise<Result>): Promise<Result> {
    return exclusively(this.runner, () => this.asProgress(work))
  }

  private async asProgress<Result>(work: () => Promise<Result>): Promise<Result> {
    this.progress.running++
    try {
      return await work()
    } finally {
      this.progress.running--
      this.progress.ended++
    }
  }

  private async insideOrInTurn<Result>(
    inside: OpenTransaction | undefined,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const done = inside && (await this.alone(async () => this.open === inside && { result: await work() }))
    return done ? done.result : this.inTurn(inside, () => this.alone(work))
  }

  /** Runs `work` once no transaction is open other than the caller's. */
  private async inTurn<Result>(
    inside: OpenTransaction | undefined,
    work: () => Promise<Result>,
    giveUp: () => Promise<Result> = () => Promise.reject(this.busyError()),
  ): Promise<Result> {
    // A hook's call belongs to the write that runs the hook.
    if (isHolding(this.runner)) return work()
    const isNested = isHolding(this)
    for (;;) {
      let [isAbandoned, start] = [false, (): void => undefined]
      const started = new Promise<void>((resolve) => (start = resolve))
      const turn = exclusively(this, async () => {
        if (isAbandoned) return {}
        start()
        // Once the library's work in hand is over, an open transaction is one that was begun by hand.
        const other = await exclusively(this.runner, () => Promise.resolve(this.open))
        return other && other !== inside && !isNested ? { other } : { done: { result: await work() } }
      })
      isAbandoned = !(await this.awaitWhileActive(started))
      if (isAbandoned) return giveUp()
      const { other, done } = await turn
      if (done) return done.result
      if (other && !(await this.awaitWhileActive(other.ended))) return giveUp()
    }
  }

  /** False if the transaction in the way has fallen silent, as it does when it waits for the caller. */
  private async awaitWhileActive(event: Promise<void>): Promise<boolean> {
    for (;;) {
      const { ended } = this.progress
      if (await within(this.patienceMs, event)) return true
      if (this.progress.ended === ended && this.progress.running === 0) return false
    }
  }

  private busyError(): SearchError {
    return new SearchError(
      'DATABASE_BUSY',
      `Another transaction holds SQLite's only connection, and has sent nothing for ${this.patienceMs} ms. If this ` +
        "call belongs to it, use that transaction's manager. If not, end it sooner, or raise the DataSource's " +
        '"timeout" ("busyTimeout" with sqlite3).',
    )
  }
}

/** Whether `event` comes within that time. */
function within(milliseconds: number, event: Promise<void>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, false)
    void event.then(() => {
      clearTimeout(timer)
      resolve(true)
    })
  })
}
