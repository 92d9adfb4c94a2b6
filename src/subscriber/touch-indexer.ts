import type { QueryRunner } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import { Connection } from '../dialects/connection'
import { Outbox } from '../indexing/queue/outbox'
import type { SearchContext } from '../indexing/search-context'
import { mayLeadToHidden } from '../indexing/sync/hidden-rows'
import { writerConnections } from '../indexing/sync/connections'
import { Touches, type Touch } from '../indexing/sync/touches'
import { acrossChange, visibilityOf, type Visibility } from '../indexing/sync/visibility'
import { sql } from '../sql/sql'
import { entryOf } from '../util/collections'
import { orderedId } from '../util/ordered-id'
import type { Leftover } from './after-commit'
import { checkTouches, indexTouches } from './index-touches'
import { awaitsMigration } from './migrating'

const ENTRIES_PER_PAGE = 10_000

/** Indexes one transaction's touches, or puts them into the outbox for after the commit. */
export class TouchIndexer {
  /** What is left for after the commit, by visibility. */
  readonly leftovers = new Map<string, Leftover>()
  /** The indexes that the transaction has touched so far. */
  readonly indexes = new Set<IndexDefinition>()
  /** The transaction's statements that may have changed its visibility. */
  readonly changes = new Set<string>()
  /** The outbox group of the touches that did not fit in memory. */
  private readonly parkedGroup = orderedId()
  private readonly data: Connection
  private readonly outbox: Outbox

  constructor(
    private readonly context: SearchContext,
    private readonly runner: QueryRunner,
  ) {
    this.data = new Connection(runner)
    this.outbox = new Outbox(context, this.data)
  }

  /** Moves touches from memory to the outbox. Returns whether `flush` must fetch them again. */
  async park(touches: Touches): Promise<boolean> {
    const { usesOutbox } = this.context
    await this.data.keepingLastInsertId(async () =>
      usesOutbox
        ? this.leave(touches.all(), await this.visibility())
        : this.outbox.add(touches.all(), this.parkedGroup),
    )
    return !usesOutbox
  }

  /**
   * Indexes `touches` now, or leaves them for after the commit. Only a transaction that `isCommitting` may do the
   * second, because a search inside it must see its writes.
   */
  flush(touches: Touches, hasParked: boolean, isCommitting: boolean): Promise<void> {
    return this.data.keepingLastInsertId(async () => {
      const visibility = await this.visibility()
      if (this.context.usesOutbox) return this.leave(touches.all(), visibility)
      const index = (): Promise<void> => this.indexAll(touches, hasParked, visibility)
      if (visibility.isolation === 'latest' || !isCommitting) return index()
      // Unrelated documents share the index's pages, so serializable writers of those would fail each other.
      if (visibility.isolation === 'serializable') await this.check(touches)
      else if (await this.attempt(index)) return
      await this.leave(touches.all(), visibility)
      if (hasParked) this.leftovers.set(this.parkedGroup, { visibility, group: this.parkedGroup })
    })
  }

  /** Throws for a row that gives no document. */
  async check(touches: Touches): Promise<void> {
    const { context } = this
    for (const index of context.indexes) {
      if (touches.of(index).length === 0 || (await awaitsMigration(context, this.data, index))) continue
      await checkTouches(writerConnections(context, this.runner), index, touches.of(index))
    }
  }

  /** Schedules `task` for after the commit, with the visibility that the transaction has now. */
  async postpone(task: Leftover['task']): Promise<void> {
    this.leftovers.set(orderedId(), { visibility: await this.visibility(), task })
  }

  /** Runs `statement`. If that changed the visibility, runs `flush` under the visibility from before it. */
  async acrossChange<Result>(statement: () => Promise<Result>, flush: () => Promise<void>): Promise<Result> {
    return acrossChange(this.data, await this.visibility(), statement, flush)
  }

  /**
   * Indexes under a savepoint. Returns false if another transaction has indexed one of the documents since this one's
   * snapshot.
   */
  private async attempt(index: () => Promise<void>): Promise<boolean> {
    await this.data.query(sql`SAVEPOINT search_index`)
    try {
      await index()
      return true
    } catch (error) {
      if (this.context.dialect.classify(error) !== 'retryable') throw error
      await this.data.query(sql`ROLLBACK TO SAVEPOINT search_index`)
      return false
    }
  }

  private async indexAll(inMemory: Touches, hasParked: boolean, visibility: Visibility): Promise<void> {
    // Even without entries, this visibility's tables may be due for a flush.
    this.leftoverOf(visibility)
    for (let [touches, more] = [inMemory.all(), true]; more; touches = []) {
      const entries = hasParked
        ? await this.outbox.take({ group: this.parkedGroup }, ENTRIES_PER_PAGE, false)
        : []
      await this.outbox.remove(entries)
      await this.index(new Touches([...touches, ...entries.flatMap(({ touch }) => touch ?? [])]), visibility)
      more = entries.length === ENTRIES_PER_PAGE
    }
  }

  private async index(touches: Touches, visibility: Visibility): Promise<void> {
    const { context } = this
    const leave = (some: readonly Touch[]): Promise<void> => this.leave(some, visibility)
    for (const index of context.indexes) {
      const own = touches.of(index)
      if (own.length === 0) continue
      if (await awaitsMigration(context, this.data, index)) await leave(own)
      else await indexTouches(writerConnections(context, this.runner, visibility), index, own, leave)
    }
  }

  private async leave(touches: readonly Touch[], visibility: Visibility): Promise<void> {
    // A new row needs no entry for hidden documents, because none can refer to it yet.
    const needed = touches.filter(({ isNew, route }) => !(isNew && mayLeadToHidden({ visibility }, route)))
    if (needed.length > 0) await this.outbox.add(needed, (this.leftoverOf(visibility).group ??= orderedId()))
  }

  private leftoverOf(visibility: Visibility): Leftover {
    return entryOf(this.leftovers, JSON.stringify(visibility), () => ({ visibility }))
  }

  private async visibility(): Promise<Visibility> {
    return {
      ...(await visibilityOf(this.context, this.data, this.indexes, [...this.changes])),
      isWriters: true,
    }
  }
}
