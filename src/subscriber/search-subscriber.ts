import { EventSubscriber, type EntitySubscriberInterface, type QueryRunner } from 'typeorm'
import { findContext } from '../indexing/search-context'
import { dataSourceOf } from '../typeorm/data-source-of'
import { assertBuiltBySameTypeorm } from '../typeorm/same-typeorm'
import {
  openSavepointOf,
  transactionDepthOf,
  withEndedTransactionUncounted,
} from '../typeorm/transaction-state'
import { exclusively } from '../util/reentrant-lock'
import { afterCommit } from './after-commit'
import { postponedByMigrations } from './migrating'
import { PendingTouches } from './pending-touches'
import { watchStatements } from './watch-statements'

interface TransactionEvent {
  queryRunner: QueryRunner
}

/** Indexes what a transaction inserted, updated and removed, inside that transaction. Savepoints fire these too. */
@EventSubscriber()
export class SearchSubscriber implements EntitySubscriberInterface {
  constructor() {
    assertBuiltBySameTypeorm()
  }

  beforeTransactionStart({ queryRunner }: TransactionEvent): void {
    if (transactionDepthOf(queryRunner) > 0) return
    PendingTouches.close(queryRunner)
    const context = findContext(dataSourceOf(queryRunner))
    if (!context) return
    PendingTouches.open(context, queryRunner)
    watchStatements(queryRunner)
  }

  beforeTransactionCommit({ queryRunner }: TransactionEvent): Promise<void> | undefined {
    const pending = PendingTouches.find(queryRunner)
    const savepoint = openSavepointOf(queryRunner)
    if (!pending || (savepoint && pending.context.dialect.releasesSavepoints)) return undefined
    return exclusively(queryRunner, async () => {
      if (!savepoint) return pending.commit()
      await pending.checkSavepoint(savepoint)
      pending.savepoints.release(savepoint)
    })
  }

  afterTransactionCommit({ queryRunner }: TransactionEvent): Promise<void> | undefined {
    if (queryRunner.isTransactionActive) return undefined
    const { context, leftovers = [] } = PendingTouches.close(queryRunner) ?? {}
    if (!context || leftovers.length === 0) return undefined
    const postponed = postponedByMigrations(context)
    if (postponed && leftovers.some(({ group }) => group)) return void postponed.push(...leftovers)
    return withEndedTransactionUncounted(queryRunner, () =>
      exclusively(queryRunner, () => afterCommit(context, queryRunner, leftovers)),
    )
  }

  afterTransactionRollback({ queryRunner }: TransactionEvent): void {
    if (!queryRunner.isTransactionActive) PendingTouches.close(queryRunner)
  }
}
