import type { QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { Outbox } from '../indexing/queue/outbox'
import type { SearchContext } from '../indexing/search-context'
import { inBatches } from '../indexing/sync/batches'
import { OWN_ROWS, routeOf } from '../indexing/sync/routes'
import { writerSession } from '../indexing/sync/session'
import { syncDocuments } from '../indexing/sync/sync-documents'
import { touchedDocuments } from '../indexing/sync/touched-documents'
import { Touches, type Touch } from '../indexing/sync/touches'
import { entryOf } from '../util/collections'
import { orderedId } from '../util/ordered-id'
import { SearchError } from '../util/search-error'
import { addDocuments } from '../indexing/sync/add-documents'

const MAX_IN_MEMORY = 10_000

const byRunner = new WeakMap<QueryRunner, PendingTouches>()
const committing = new WeakSet<QueryRunner>()

/**
 * What one transaction has touched. Its documents are written together just before the commit, or before a
 * search, so their locks are taken last, in one order, and held briefly.
 */
export class PendingTouches {
  /** The outbox entries that are left for after the commit, if any. */
  leftGroup: string | undefined
  private touches = new Touches()
  private parkedGroup: string | undefined
  /** A write to the index broke off, so the transaction must not commit. */
  private failure: Error | undefined
  private readonly outbox: Outbox

  private constructor(
    readonly context: SearchContext,
    private readonly runner: QueryRunner,
  ) {
    this.outbox = new Outbox(context, new Connection(runner))
  }

  static open(context: SearchContext, runner: QueryRunner): PendingTouches {
    return entryOf(byRunner, runner, () => new PendingTouches(context, runner))
  }

  static find(runner: QueryRunner): PendingTouches | undefined {
    return byRunner.get(runner)
  }

  static commit(runner: QueryRunner): PendingTouches | undefined {
    committing.add(runner)
    return byRunner.get(runner)
  }

  static close(runner: QueryRunner): PendingTouches | undefined {
    const pending = byRunner.get(runner)
    committing.delete(runner)
    byRunner.delete(runner)
    return pending
  }

  async add(touches: readonly Touch[]): Promise<void> {
    for (const touch of touches) this.touches.add(touch)
    if (this.touches.size > MAX_IN_MEMORY) await this.park()
  }

  /** Moves the touches from memory to the outbox, where they share the fate of the writes around them. */
  async park(): Promise<void> {
    if (this.touches.size === 0) return
    if (this.context.usesOutbox) await this.leave(this.touches.all())
    else await this.outbox.add(this.touches.all(), (this.parkedGroup ??= orderedId()))
    this.touches = new Touches()
  }

  async flush(): Promise<void> {
    if (this.failure) throw this.failure
    try {
      if (this.context.usesOutbox) return await this.park()
      for (let more = this.parkedGroup !== undefined; more;) {
        const entries = await this.outbox.take({ group: this.parkedGroup }, MAX_IN_MEMORY, false)
        for (const { touch } of entries) if (touch) this.touches.add(touch)
        await this.outbox.remove(entries)
        more = entries.length === MAX_IN_MEMORY
        if (more) await this.index()
      }
      await this.index()
    } catch (error) {
      throw (this.failure = this.explain(error))
    }
  }

  /** What was touched before the savepoint is parked, and has come back with the rollback. */
  savepointRolledBack(): void {
    this.touches = new Touches()
    this.failure = undefined
  }

  /** Once the commit has begun, what other subscribers still write cannot wait for it. */
  async flushIfCommitting(): Promise<void> {
    if (committing.has(this.runner)) await this.flush()
  }

  private async index(): Promise<void> {
    const { context } = this
    const session = writerSession(context, this.runner)
    for (const index of context.indexes) {
      const touches = this.touches.of(index)
      if (touches.length === 0) continue
      // Another transaction may be changing a related row unseen. Whichever commits last puts it right.
      const racesWithRelatives = index.use.joins.size > 0 && !context.dialect.hasSingleConnection
      if (racesWithRelatives) await this.leave(touches)
      const areNew = touches.every(({ isNew }) => isNew)
      await inBatches(touchedDocuments(session, index, touches), async (batch) => {
        const outcome = await (areNew
          ? addDocuments(session, index, batch)
          : syncDocuments(session, index, batch, 'update'))
        if (!racesWithRelatives)
          await this.leave(outcome.uncertain.map((key) => ({ route: routeOf(index, OWN_ROWS)!, key })))
        return outcome
      })
    }
    this.touches = new Touches()
  }

  private async leave(touches: readonly Touch[]): Promise<void> {
    if (touches.length > 0) await this.outbox.add(touches, (this.leftGroup ??= orderedId()))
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
