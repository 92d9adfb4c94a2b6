import type { QueryRunner } from 'typeorm'
import type { SearchContext } from '../indexing/search-context'
import type { Touch } from '../indexing/sync/touches'
import { entryOf } from '../util/collections'
import { SearchError } from '../util/search-error'
import type { Leftover } from './after-commit'
import { TouchIndexer } from './touch-indexer'
import { SavepointStack } from './savepoint-stack'

const MAX_IN_MEMORY = 10_000
const MAX_CHANGES = 50

const byRunner = new WeakMap<QueryRunner, PendingTouches>()

/**
 * What one transaction has touched. Its documents are written together just before the commit, or before a
 * search, so their locks are taken last, in one order, and held briefly.
 */
export class PendingTouches {
  readonly savepoints = new SavepointStack()
  private readonly indexer: TouchIndexer
  /** A write to the index broke off, so the transaction must not commit. */
  private failure: Error | undefined
  private isCommitting = false
  /** How many writes and flushes are under way. Users' hooks run inside both. */
  private busy = 0

  private constructor(
    readonly context: SearchContext,
    runner: QueryRunner,
  ) {
    this.indexer = new TouchIndexer(context, runner)
  }

  static open(context: SearchContext, runner: QueryRunner): PendingTouches {
    return entryOf(byRunner, runner, () => new PendingTouches(context, runner))
  }

  static find(runner: QueryRunner): PendingTouches | undefined {
    return byRunner.get(runner)
  }

  static close(runner: QueryRunner): PendingTouches | undefined {
    const pending = byRunner.get(runner)
    byRunner.delete(runner)
    return pending
  }

  /** What is left for after the commit. */
  get leftovers(): Leftover[] {
    return [...this.indexer.leftovers.values()]
  }

  /** Whether a statement comes from the library, or from a hook inside one of its writes. */
  get isBusy(): boolean {
    return this.busy > 0
  }

  get hasFailed(): boolean {
    return this.failure !== undefined
  }

  /** Runs a write that adds touches. */
  async during<Result>(write: () => Promise<Result>): Promise<Result> {
    const result = await this.whileBusy(write)
    // Once the commit has begun, what other subscribers still write cannot wait for it.
    if (this.isCommitting) await this.flush()
    return result
  }

  async add(touches: readonly Touch[]): Promise<void> {
    const { savepoints, indexer } = this
    for (const { route } of touches) indexer.indexes.add(route.index)
    savepoints.add(touches)
    if (savepoints.size > MAX_IN_MEMORY) savepoints.clear(await indexer.park(savepoints.since().touches))
  }

  async flush(): Promise<void> {
    if (this.failure) throw this.failure
    if (this.savepoints.isEmpty) return
    // A write records its rows before it changes them. If a hook searches in between, the touches are kept, to be
    // indexed again afterwards.
    await this.indexAll(this.isBusy)
  }

  /** Rows must be loaded under the role, tenant and search path that they were written under. */
  aroundChange<Result>(change: string, statement: () => Promise<Result>): Promise<Result> {
    const { indexer } = this
    this.noteChange(change)
    if (this.savepoints.isEmpty || this.failure) return statement()
    return this.whileBusy(() => indexer.acrossChange(statement, () => this.indexAll(false)))
  }

  noteChange(change: string): void {
    const { changes } = this.indexer
    if (changes.size < MAX_CHANGES) changes.add(change)
  }

  commit(): Promise<void> {
    this.isCommitting = true
    return this.flush()
  }

  afterCommit(task: Leftover['task']): Promise<void> {
    return this.whileBusy(() => this.indexer.postpone(task))
  }

  /** A row that cannot be indexed fails its own savepoint, where the caller can catch that, and not the commit. */
  async checkSavepoint(name: string): Promise<void> {
    if (this.context.usesOutbox) return
    const { touches, hasParked } = this.savepoints.since(name)
    await (hasParked ? this.flush() : this.whileBusy(() => this.indexer.check(touches)))
  }

  rolledBackTo(name: string): void {
    this.savepoints.rollBackTo(name)
    this.failure = undefined
  }

  private async indexAll(keepsTouches: boolean): Promise<void> {
    const { touches, hasParked } = this.savepoints.since()
    try {
      await this.whileBusy(() => this.indexer.flush(touches, hasParked, this.isCommitting))
    } catch (error) {
      throw (this.failure = this.explain(error))
    }
    if (!keepsTouches) this.savepoints.clear(false)
  }

  private async whileBusy<Result>(work: () => Promise<Result>): Promise<Result> {
    this.busy++
    try {
      return await work()
    } finally {
      this.busy--
    }
  }

  private explain(error: unknown): Error {
    // A deadlock stays what it is, so that the caller's own retry knows it.
    if (error instanceof SearchError || this.context.dialect.classify(error) === 'retryable')
      return error as Error
    return new SearchError(
      'INDEX_WRITE_FAILED',
      `The search index could not be written (${String(error)}), so the write was not stored. ` +
        'Mend the cause, or write inside withoutSearchSync() and call reindex() later.',
      { cause: error },
    )
  }
}
