import {
  DataSource,
  DeleteQueryBuilder,
  EntityManager,
  InsertQueryBuilder,
  SelectQueryBuilder,
  UpdateQueryBuilder,
  type EntityMetadata,
  type EntityTarget,
  type ObjectLiteral,
  type QueryBuilder,
  type QueryRunner,
} from 'typeorm'
import { EntityPersistExecutor } from 'typeorm/persistence/EntityPersistExecutor'
import { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder'
import { RdbmsSchemaBuilder } from 'typeorm/schema-builder/RdbmsSchemaBuilder'
import { assertInternals } from './assert-internals'
import { ChangeStatement } from './change-statement'
import { dataSourceOf } from './data-source-of'
import { embeddingStatementOf, type EmbeddingStatement } from './embedding-statement'
import { InsertStatement } from './insert-statement'
import { whileBuildingMetadata } from './same-typeorm'

/*
 * TypeORM's events miss or misreport most writes other than save(), so the methods that all writes pass
 * through are wrapped instead. For a DataSource without an interceptor, a wrapper only calls the original.
 */
export interface Interceptor {
  insert(statement: InsertStatement): Promise<unknown>
  change(statement: ChangeStatement): Promise<unknown>
  embedding(statement: EmbeddingStatement): Promise<unknown>
  clear(
    metadata: EntityMetadata,
    given: QueryRunner | undefined,
    clear: (runner: QueryRunner) => Promise<unknown>,
  ): Promise<unknown>
  /** Around save(), remove() and their soft forms, whose statements then come one by one. */
  persist(given: QueryRunner | undefined, persist: () => Promise<unknown>): Promise<unknown>
  /** Around `transaction()`, from its start to its end. */
  transaction(given: QueryRunner | undefined, transact: () => Promise<unknown>): Promise<unknown>
  /** Around the comparison of entities and tables that `migration:generate` makes. */
  compareSchema(compare: () => Promise<unknown>): Promise<unknown>
}

const interceptors = new WeakMap<DataSource, Interceptor>()
let isInstalled = false

/** What happens each time that a DataSource builds its metadata, which it does before it migrates. */
export interface StartUp {
  /** Before the build. It may still change the options. */
  prepare(dataSource: DataSource): void
  /** After the build. Undefined for a DataSource without search. */
  interceptorFor(dataSource: DataSource): Interceptor | undefined
}

export function interceptTypeorm(startUp: StartUp): void {
  if (isInstalled) return
  assertInternals()
  isInstalled = true
  wrap<DataSource>(DataSource.prototype, 'buildMetadatas', (dataSource, build) =>
    whileBuildingMetadata(async () => {
      startUp.prepare(dataSource)
      await build()
      const interceptor = startUp.interceptorFor(dataSource)
      if (interceptor) interceptors.set(dataSource, interceptor)
    }),
  )
  wrapWrite(InsertQueryBuilder.prototype, (to, builder, run) => to.insert(new InsertStatement(builder, run)))
  for (const { prototype } of [UpdateQueryBuilder, DeleteQueryBuilder, SoftDeleteQueryBuilder]) {
    wrapWrite(prototype, (to, builder, run) => to.change(new ChangeStatement(builder, run)))
  }
  for (const method of ['loadRawResults', 'execute']) {
    wrap<QueryBuilder<ObjectLiteral>>(
      SelectQueryBuilder.prototype,
      method,
      (builder, run, [runner]) => handOverEmbedding(builder, run, runner as QueryRunner | undefined) ?? run(),
    )
  }
  wrap<EntityManager>(EntityManager.prototype, 'clear', async (manager, clear, [target]) => {
    const dataSource = dataSourceOf(manager)
    const metadata = dataSource.getMetadata(target as EntityTarget<ObjectLiteral>)
    return (
      interceptors.get(dataSource)?.clear(metadata, manager.queryRunner, (runner) => clear(runner.manager)) ??
      clear()
    )
  })
  wrap<EntityManager>(
    EntityManager.prototype,
    'transaction',
    (manager, run) => interceptorOf(manager)?.transaction(manager.queryRunner, run) ?? run(),
  )
  wrap<{ queryRunner?: QueryRunner }>(
    EntityPersistExecutor.prototype,
    'execute',
    (executor, run) => interceptorOf(executor)?.persist(executor.queryRunner, run) ?? run(),
  )
  wrap(
    RdbmsSchemaBuilder.prototype,
    'log',
    (builder, run) => interceptorOf(builder)?.compareSchema(run) ?? run(),
  )
}

/** Replaces a method of `owner`. `original` calls the old one with the same arguments. */
export function wrap<Self extends object>(
  owner: object,
  method: string,
  wrapper: (self: Self, original: (self?: Self) => Promise<unknown>, args: unknown[]) => Promise<unknown>,
): void {
  const methods = owner as Record<string, (this: Self, ...args: unknown[]) => Promise<unknown>>
  const original = methods[method]
  methods[method] = function (this: Self, ...args) {
    return wrapper(this, (self = this) => original.apply(self, args), args)
  }
}

function wrapWrite(
  prototype: object,
  handOver: (
    to: Interceptor,
    builder: QueryBuilder<ObjectLiteral>,
    run: () => Promise<unknown>,
  ) => Promise<unknown>,
): void {
  wrap<QueryBuilder<ObjectLiteral>>(prototype, 'execute', (builder, run) => {
    const interceptor = builder.expressionMap.mainAlias?.hasMetadata && interceptorOf(builder)
    return handOverEmbedding(builder, run) ?? (interceptor ? handOver(interceptor, builder, run) : run())
  })
}

function handOverEmbedding(
  builder: QueryBuilder<ObjectLiteral>,
  run: () => Promise<unknown>,
  runner?: QueryRunner,
): Promise<unknown> | undefined {
  const statement = embeddingStatementOf(builder, run, runner)
  return statement && interceptorOf(builder)?.embedding(statement)
}

function interceptorOf(owner: object): Interceptor | undefined {
  return interceptors.get(dataSourceOf(owner))
}
