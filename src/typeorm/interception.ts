import {
  DataSource,
  DeleteQueryBuilder,
  EntityManager,
  InsertQueryBuilder,
  SelectQueryBuilder,
  UpdateQueryBuilder,
  type EntityTarget,
  type ObjectLiteral,
  type QueryBuilder,
  type QueryRunner,
} from 'typeorm'
import { EntityPersistExecutor } from 'typeorm/persistence/EntityPersistExecutor'
import { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder'
import { RdbmsSchemaBuilder } from 'typeorm/schema-builder/RdbmsSchemaBuilder'
import { isFirstTime } from '../util/once'
import { assertInternals } from './assert-internals'
import { ChangeStatement } from './change-statement'
import { dataSourceOf } from './data-source-of'
import { embeddingStatementOf } from './embedding-statement'
import { hooks, type Hooks } from './hooks'
import { InsertStatement } from './insert-statement'
import { whileBuildingMetadata } from './same-typeorm'

/*
 * TypeORM's events miss or misreport most writes other than save(), so the methods that all writes pass
 * through are wrapped instead. For a DataSource without hooks, a wrapper only calls the original.
 */

/** What happens each time that a DataSource builds its metadata, which it does before it migrates. */
export interface StartUp {
  /** Before the build. It may still change the options. */
  prepare(dataSource: DataSource): void
  /** After the build. Undefined for a DataSource without search. */
  hooksFor(dataSource: DataSource): Hooks | undefined
}

export function interceptTypeorm(startUp: StartUp): void {
  assertInternals()
  if (!isFirstTime(DataSource, 'intercept')) return
  wrap<DataSource>(DataSource.prototype, 'buildMetadatas', (dataSource, build) =>
    whileBuildingMetadata(async () => {
      startUp.prepare(dataSource)
      await build()
      const own = startUp.hooksFor(dataSource)
      if (own) hooks.set(dataSource, own)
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
      hooks.get(dataSource)?.clear(metadata, manager.queryRunner, (runner) => clear(runner.manager)) ??
      clear()
    )
  })
  wrap<EntityManager>(
    EntityManager.prototype,
    'transaction',
    (manager, run) => hooksOf(manager)?.transaction(manager.queryRunner, run) ?? run(),
  )
  wrap<{ queryRunner?: QueryRunner }>(
    EntityPersistExecutor.prototype,
    'execute',
    (executor, run) => hooksOf(executor)?.persist(executor.queryRunner, run) ?? run(),
  )
  wrap(RdbmsSchemaBuilder.prototype, 'log', (builder, run) => hooksOf(builder)?.compareSchema(run) ?? run())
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
    to: Hooks,
    builder: QueryBuilder<ObjectLiteral>,
    run: () => Promise<unknown>,
  ) => Promise<unknown>,
): void {
  wrap<QueryBuilder<ObjectLiteral>>(prototype, 'execute', (builder, run) => {
    const own = builder.expressionMap.mainAlias?.hasMetadata && hooksOf(builder)
    return handOverEmbedding(builder, run) ?? (own ? handOver(own, builder, run) : run())
  })
}

function handOverEmbedding(
  builder: QueryBuilder<ObjectLiteral>,
  run: () => Promise<unknown>,
  runner?: QueryRunner,
): Promise<unknown> | undefined {
  const statement = embeddingStatementOf(builder, run, runner)
  return statement && hooksOf(builder)?.embedding(statement)
}

function hooksOf(owner: object): Hooks | undefined {
  return hooks.get(dataSourceOf(owner))
}
