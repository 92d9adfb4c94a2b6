import type { QueryRunner } from 'typeorm'
import type { Outcome, TransactionStep } from '../dialects/transaction-dialect'
import type { SearchContext } from '../indexing/search-context'
import type { Touch } from '../indexing/sync/touches'
import { inTransaction } from '../indexing/sync/transactions'
import {
  connectionStateOf,
  isInTransaction,
  keepSavepointCounted,
  noteEnd,
  OpenTransaction,
} from '../typeorm/transaction-state'
import { PendingTouches } from './pending-touches'
import { closeCommitted, settle } from './transaction-end'

/** A query that begins or ends transactions or savepoints, with the index's work before and after it. */
export class ControlQuery {
  /** Touches that the query committed before they could be indexed, as "ROLLBACK TO a; COMMIT" does. */
  private readonly unindexed: Touch[] = []
  private hasEnded = false
  private isDoomed = false

  constructor(
    private readonly context: SearchContext,
    private readonly runner: QueryRunner,
    private readonly steps: readonly TransactionStep[],
    /** What the query may change in the connection's settings. */
    private readonly change?: string,
  ) {}

  async run(query: () => Promise<unknown>): Promise<unknown> {
    const { context, runner, steps, change } = this
    await runner.connect()
    await this.prepare()
    let result: unknown
    try {
      result = await query()
    } catch (error) {
      await this.failed(error)
      throw error
    }
    for (const step of steps) this.apply(step)
    if (steps.some(({ kind }) => kind === 'unknown')) await this.askDatabase({ result })
    if (change) PendingTouches.find(runner)?.noteChange(change)
    if (this.hasEnded) await settle(context, runner)
    if (this.unindexed.length > 0)
      await inTransaction(context, runner, () => PendingTouches.open(context, runner).add(this.unindexed))
    return result
  }

  /** A failure may have ended the transaction, or left the query's steps half taken. */
  async failed(error: unknown): Promise<void> {
    await this.askDatabase({ error })
    if (this.hasEnded) await settle(this.context, this.runner)
  }

  /** Indexes what the query may commit, and checks what it releases. */
  private async prepare(): Promise<void> {
    const { context, runner, change } = this
    const pending = PendingTouches.find(runner)
    if (!pending) return
    const undoing = this.steps.findIndex(({ kind }) => kind === 'rollback' || kind === 'rollback-to')
    const steps = undoing < 0 ? this.steps : this.steps.slice(0, undoing)
    const [first] = steps
    const { transactions } = context.dialect
    try {
      if (steps.length === 1 && this.commits(first)) await pending.commit()
      else if (steps.some((step) => this.commits(step) || step.kind === 'unknown')) await pending.flush()
      else if (change && undoing < 0) await pending.flush()
      else if (first?.kind === 'release') await pending.checkSavepoint(first.name)
    } catch (error) {
      this.isDoomed = transactions.hadFailed?.((error as Error).cause) ?? false
      if (this.isDoomed && first?.kind === 'commit') return
      if (first?.kind === 'release') keepSavepointCounted(runner, first.name)
      // Callers expect of a refused COMMIT what they get of one that fails in the database.
      if (first?.kind === 'commit' && !transactions.survivesFailedCommit && !runner.isTransactionActive)
        await runner.query('ROLLBACK').catch(() => undefined)
      throw error
    }
  }

  private commits(step: TransactionStep): boolean {
    if (step.kind !== 'release') return step.kind === 'commit'
    const { open } = connectionStateOf(this.runner)
    return Boolean(open?.isSavepoint && PendingTouches.find(this.runner)?.savepoints.isOutermost(step.name))
  }

  private apply(step: TransactionStep): void {
    const { context, runner } = this
    if (this.commits(step)) return this.end(this.isDoomed)
    if (step.kind === 'rollback') return this.end(true)
    if (step.kind === 'begin') return this.begin(false)
    if (step.kind === 'savepoint' && context.dialect.transactions.savepointBegins) this.begin(true)
    if (!isInTransaction(runner)) return
    const pending = PendingTouches.open(context, runner)
    if (step.kind === 'savepoint') pending.savepoints.set(step.name)
    else if (step.kind === 'release') pending.savepoints.release(step.name)
    else if (step.kind === 'rollback-to') pending.rolledBackTo(step.name)
  }

  private begin(isSavepoint: boolean): void {
    connectionStateOf(this.runner).open ??= new OpenTransaction(isSavepoint)
    PendingTouches.open(this.context, this.runner)
  }

  private end(wasUndone: boolean): void {
    const { runner } = this
    noteEnd(runner, wasUndone)
    this.hasEnded = true
    this.isDoomed = false
    if (wasUndone) PendingTouches.close(runner)
    else this.unindexed.push(...(closeCommitted(runner)?.savepoints.since().touches.all() ?? []))
  }

  private async askDatabase(outcome: Outcome): Promise<void> {
    const { context, runner, steps } = this
    const status = await context.dialect.transactions.statusAfter(runner, steps, outcome)
    if (!status) return
    const state = connectionStateOf(runner)
    const mayHaveCommitted = steps.some(({ kind }) => kind === 'unknown')
    if (status.isOpen) this.begin(false)
    else if (state.open || !state.autocommits) this.end(!mayHaveCommitted)
    if (steps.some((step) => step.kind === 'unknown' && step.setsAutocommit))
      state.autocommits = status.autocommits ?? true
  }
}
