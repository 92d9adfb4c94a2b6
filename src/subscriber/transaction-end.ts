import type { QueryRunner } from 'typeorm'
import type { SearchContext } from '../indexing/search-context'
import { connectionStateOf, withTrueDepth } from '../typeorm/transaction-state'
import { entryOf } from '../util/collections'
import { exclusively } from '../util/reentrant-lock'
import { afterCommit, type Leftover } from './after-commit'
import { postponedByMigrations } from './migrating'
import { PendingTouches } from './pending-touches'

/**
 * The after-commit work of each runner. It waits here while a further transaction is open, as after COMMIT AND CHAIN.
 */
const owed = new WeakMap<QueryRunner, Leftover[]>()

/** Forgets a transaction that has committed, and keeps what it left for `settle`. */
export function closeCommitted(runner: QueryRunner): PendingTouches | undefined {
  const pending = PendingTouches.close(runner)
  if (pending?.leftovers.length) entryOf(owed, runner, () => []).push(...pending.leftovers)
  return pending
}

/** Runs the runner's after-commit work. Call it when a transaction has just ended. */
export function settle(context: SearchContext, runner: QueryRunner): Promise<void> | undefined {
  const [leftovers, state] = [owed.get(runner), connectionStateOf(runner)]
  if (!leftovers || state.open || runner.isTransactionActive) return undefined
  owed.delete(runner)
  const postponed = postponedByMigrations(context)
  if (postponed && leftovers.some(({ group }) => group)) return void postponed.push(...leftovers)
  return exclusively(runner, async () => {
    // Even without autocommit, nothing is open before the caller's next statement.
    const { autocommits } = state
    state.autocommits = true
    await withTrueDepth(runner, () => afterCommit(context, runner, leftovers))
    state.autocommits = autocommits
  })
}
