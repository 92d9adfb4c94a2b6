import { EventSubscriber, type EntitySubscriberInterface, type QueryRunner } from 'typeorm'
import { findContext } from '../indexing/search-context'
import { dataSourceOf } from '../typeorm/data-source-of'
import { assertBuiltBySameTypeorm } from '../typeorm/same-typeorm'
import {
  connectionStateOf,
  noteStart,
  openSavepointOf,
  transactionDepthOf,
} from '../typeorm/transaction-state'
import { exclusively } from '../util/reentrant-lock'
import { PendingTouches } from './pending-touches'
import { closeCommitted, settle } from './transaction-end'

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
    const context = findContext(dataSourceOf(queryRunner))
    if (!context) return
    noteStart(queryRunner)
    // Raw SQL may have begun the transaction already, and then its touches are still pending.
    const { open, autocommits } = connectionStateOf(queryRunner)
    if (!open && autocommits) PendingTouches.close(queryRunner)
    PendingTouches.open(context, queryRunner)
  }

  beforeTransactionCommit({ queryRunner }: TransactionEvent): Promise<void> | undefined {
    const pending = PendingTouches.find(queryRunner)
    const savepoint = openSavepointOf(queryRunner)
    if (!pending || (savepoint && pending.context.dialect.transactions.releasesSavepoints)) return undefined
    return exclusively(queryRunner, async () => {
      if (!savepoint) return pending.commit()
      await pending.checkSavepoint(savepoint)
      pending.savepoints.release(savepoint)
    })
  }

  afterTransactionCommit({ queryRunner }: TransactionEvent): Promise<void> | undefined {
    return afterEnd(queryRunner, closeCommitted)
  }

  afterTransactionRollback({ queryRunner }: TransactionEvent): Promise<void> | undefined {
    return afterEnd(queryRunner, (runner) => PendingTouches.close(runner))
  }
}

/** SQL Server's driver ends a transaction without a statement, so only these events show it. */
function afterEnd(runner: QueryRunner, close: (runner: QueryRunner) => unknown): Promise<void> | undefined {
  const context = findContext(dataSourceOf(runner))
  if (!context || runner.isTransactionActive) return undefined
  close(runner)
  return settle(context, runner)
}
