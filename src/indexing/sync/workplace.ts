import { setImmediate } from 'node:timers/promises'
import type { EntityMetadata, QueryRunner } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { Connection, type Reader } from '../../dialects/connection'
import type { Dialect } from '../../dialects/dialect'
import type { SearchTables } from '../../entities/search-tables'
import type { Sql } from '../../sql/sql'
import type { IndexAccess, Transact } from '../../storage/index-store'
import { isInTransaction } from '../../typeorm/transaction-state'
import type { IndexActivity } from '../index-activity'
import type { SearchContext } from '../search-context'
import { withIndexRunner, type Connections, type EntityConnections } from './connections'
import { inTransaction, withRunner } from './transactions'
import { FULL_VISIBILITY, needsRestoring, pinned, restore, visibilityOf, type Visibility } from './visibility'

/**
 * Where work on the index runs outside a user's write: on which runner, and with what visibility. Without a runner,
 * each step takes a connection only while it runs, so searches and writes go on in between.
 */
export class Workplace {
  constructor(
    readonly context: SearchContext,
    readonly runner?: QueryRunner,
    readonly visibility: Visibility = FULL_VISIBILITY,
  ) {}

  /** The place of a connection in hand, with what it sees now of the tables that `indexes` read. */
  static async of(
    context: SearchContext,
    data: Connection,
    indexes: Iterable<IndexDefinition>,
  ): Promise<Workplace> {
    return new Workplace(context, data.runner, await visibilityOf(context, data, indexes))
  }

  /** The same place, with what it sees now of the tables that `indexes` read. */
  async lookingAt(indexes: Iterable<IndexDefinition>): Promise<Workplace> {
    return this.under(await this.read(({ data }) => visibilityOf(this.context, data, indexes)))
  }

  on(runner: QueryRunner | undefined): Workplace {
    return new Workplace(this.context, runner, this.visibility)
  }

  under(visibility: Visibility): Workplace {
    return new Workplace(this.context, this.runner, visibility)
  }

  /** The same place, for work whose every step must get the settings that were seen, on whichever connection. */
  pinned(): Workplace {
    return this.under(pinned(this.visibility))
  }

  /** Reads the entities' database, with a step for each statement. */
  get reader(): Reader {
    const query: Reader['query'] = (statement) => this.read(({ data }) => data.query(statement))
    return { dialect: this.context.dialect, query }
  }

  /** Each schema may have its own copy of an index. */
  activityOf(indexId: string): IndexActivity {
    return this.context.activityOf(indexId, this.visibility.tableSet)
  }

  step<Result>(work: (runner: QueryRunner) => Promise<Result>): Promise<Result> {
    return withRunner(this.context, this.runner, work)
  }

  isInTransaction(): Promise<boolean> {
    return this.step((runner) => Promise.resolve(isInTransaction(runner)))
  }

  /** A step that only reads. It needs a transaction only to restore the settings of an earlier one. */
  read<Result>(work: (connections: EntityConnections) => Promise<Result>): Promise<Result> {
    if (needsRestoring(this.context.dialect, this.visibility)) return this.transact(work)
    return this.step((runner) => work(this.connectionsOn(runner)))
  }

  /** A step in the runner's transaction. If there is none, in a new one whose statements each see the latest commits. */
  transact<Result>(work: (connections: EntityConnections) => Promise<Result>): Promise<Result> {
    return this.step((runner) => this.inTransactionOn(runner, () => work(this.connectionsOn(runner))))
  }

  /** The same with the transaction on the database of the index. */
  transactOnIndex<Result>(work: (connections: Connections) => Promise<Result>): Promise<Result> {
    return this.step((runner) =>
      withIndexRunner(this.context, runner, (store, indexContext) =>
        (indexContext === this.context ? this : new Workplace(indexContext)).inTransactionOn(
          store.connection.runner,
          () => work({ ...this.connectionsOn(runner), store }),
        ),
      ),
    )
  }

  /** Sends the index's database statements that cannot run in a transaction, such as VACUUM. */
  maintain(statementsFor: (dialect: Dialect, tables: SearchTables) => Sql[]): Promise<void> {
    return this.step((runner) =>
      withIndexRunner(this.context, runner, ({ connection, tables }) =>
        sendMaintenance(connection, tables.pages.metadata, statementsFor(connection.dialect, tables)),
      ),
    )
  }

  /** Every search looks into the queue, and must not wade through the entries that were just deleted. */
  tidyQueue(): Promise<void> {
    const { dialect, tables } = this.context
    return this.step((runner) =>
      sendMaintenance(
        new Connection(runner),
        tables.queue.metadata,
        dialect.afterBulkLoad(tables.queue.name),
      ),
    )
  }

  /** This place as `src/storage` takes it. */
  async accessTo(indexId: string): Promise<IndexAccess> {
    const { context } = this
    const { dialect, tables } = await context.indexContext()
    const yielding = async <Result>(step: Promise<Result>): Promise<Result> => {
      const result = await step
      // SQLite's driver never yields to the event loop by itself.
      if (!this.runner && dialect.hasSingleConnection) await setImmediate()
      return result
    }
    const transact: Transact = (work) => yielding(this.transactOnIndex(({ store }) => work(store)))
    const query: Reader['query'] = (statement) =>
      needsRestoring(dialect, this.visibility)
        ? transact(({ connection }) => connection.query(statement))
        : yielding(
            this.step((own) =>
              withIndexRunner(context, own, ({ connection }) => connection.query(statement)),
            ),
          )
    return { indexId, connection: { dialect, query }, tables, memory: context.memory, transact }
  }

  private connectionsOn(runner: QueryRunner): EntityConnections {
    return { context: this.context, data: new Connection(runner), visibility: this.visibility }
  }

  private inTransactionOn<Result>(runner: QueryRunner, work: () => Promise<Result>): Promise<Result> {
    const { context, visibility } = this
    const restores = needsRestoring(context.dialect, visibility) && !isInTransaction(runner)
    const connection = new Connection(runner)
    const restoreAndWork = async (): Promise<Result> => {
      if (restores) await restore(connection, visibility)
      return connection.keepingLastInsertId(work)
    }
    // With one writer at a time, every transaction that writes sees the latest commits.
    const isolation = context.dialect.hasSingleConnection ? undefined : 'READ COMMITTED'
    return inTransaction(context, runner, restoreAndWork, isolation)
  }
}

/**
 * Sends nothing inside a transaction, or if the connection does not find `table`. The search path of the transaction
 * that caused this work may have led to other tables than the connection's own.
 */
async function sendMaintenance(
  connection: Connection,
  table: EntityMetadata,
  statements: readonly Sql[],
): Promise<void> {
  if (statements.length === 0 || isInTransaction(connection.runner)) return
  if ((await connection.columnNamesOf(table)).size === 0) return
  for (const statement of statements) await connection.query(statement)
}
