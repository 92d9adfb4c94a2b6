import { isDeepStrictEqual } from 'node:util'
import {
  SelectQueryBuilder,
  type DeleteQueryBuilder,
  type EntityTarget,
  type InsertQueryBuilder,
  type InsertResult,
  type ObjectLiteral,
  type QueryRunner,
  type UpdateQueryBuilder,
} from 'typeorm'
import type { QueryDeepPartialEntity } from 'typeorm/query-builder/QueryPartialEntity'
import type { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder'
import { adoptSettings, allRowsOf, narrowed } from '../../typeorm/builder-copies'
import { SearchError } from '../../util/search-error'
import { hostedDelete, hostedSoftDelete, hostedUpdate } from './change-builders'
import { whileChanged, type ExpressionHost } from './expression-host'
import { HostedInsertBuilder } from './insert-builder'
import { hasPageKey, selectPageKeys } from './paging'
import type { NamedSql } from './parameters'

type Join = SelectQueryBuilder<ObjectLiteral>['expressionMap']['joinAttributes'][number]
/** TypeORM copies every property of a join when it clones a builder. */
type MarkedJoin = Join & { repeatsNoRow?: true; fixedParameters?: ObjectLiteral }

/**
 * Says that the builder's last join has at most one partner for each row. TypeORM leaves `skip` and `take` out of a
 * statement with joins, but this one does not count.
 */
export function lastJoinRepeatsNoRow({ expressionMap }: SelectQueryBuilder<ObjectLiteral>): void {
  const join: MarkedJoin = expressionMap.joinAttributes.at(-1)!
  join.repeatsNoRow = true
}

/** Says that the rows of the builder's last join were chosen under these values, so that they must not change. */
export function fixParameters(
  { expressionMap }: SelectQueryBuilder<ObjectLiteral>,
  values: ObjectLiteral,
): void {
  const join: MarkedJoin = expressionMap.joinAttributes.at(-1)!
  join.fixedParameters = values
}

/** A SelectQueryBuilder that gives its expressions to every statement that it makes. */
export abstract class HostingSelectBuilder<
  Entity extends ObjectLiteral,
  Host extends ExpressionHost,
> extends SelectQueryBuilder<Entity> {
  protected host!: Host

  // The clause goes in last, or TypeORM would rewrite words of a body that look like properties of this query.
  override getQuery(): string {
    const query = super.getQuery()
    return this.expressionMap.subQuery
      ? `(${this.decorateStatement(query.slice(1, -1))})`
      : this.decorateStatement(query)
  }

  override clone(): this {
    return Object.assign(super.clone(), { host: this.host })
  }

  override setParameter(name: string, value: unknown): this {
    for (const { fixedParameters: fixed } of this.expressionMap.joinAttributes as MarkedJoin[]) {
      if (!fixed || !Object.hasOwn(fixed, name) || isDeepStrictEqual(fixed[name], value)) continue
      throw new SearchError(
        'INVALID_ARGUMENT',
        `The parameter :${name} belongs to a join by which applyTo() has narrowed its search, so it cannot change. ` +
          'Set it before applyTo(), or give the new value another name.',
      )
    }
    return super.setParameter(name, value)
  }

  override insert(): InsertQueryBuilder<Entity> {
    return new HostedInsertBuilder<Entity>(this.plain().insert()).hostedBy(this.host)
  }

  override update(updateSet?: QueryDeepPartialEntity<Entity>): UpdateQueryBuilder<Entity>
  override update<T extends ObjectLiteral>(
    entity: EntityTarget<T>,
    updateSet?: QueryDeepPartialEntity<T>,
  ): UpdateQueryBuilder<T>
  override update(tableName: string, updateSet?: QueryDeepPartialEntity<Entity>): UpdateQueryBuilder<Entity>
  override update(...args: unknown[]): unknown {
    return hostedUpdate(this.plain().update(...(args as [])), this, this.host)
  }

  override delete(): DeleteQueryBuilder<Entity> {
    return hostedDelete(this.plain().delete(), this, this.host)
  }

  override softDelete(): SoftDeleteQueryBuilder<Entity> {
    return hostedSoftDelete(this.plain().softDelete() as SoftDeleteQueryBuilder<Entity>, this, this.host)
  }

  override restore(): SoftDeleteQueryBuilder<Entity> {
    return hostedSoftDelete(this.plain().restore() as SoftDeleteQueryBuilder<Entity>, this, this.host)
  }

  protected decorateStatement(statement: string): string {
    return this.host.attachTo(statement)
  }

  protected insertRows(
    target: EntityTarget<ObjectLiteral>,
    columns: readonly string[],
    rows: NamedSql,
  ): Promise<InsertResult> {
    return (this.insert() as HostedInsertBuilder<Entity>).using(target, columns, rows).execute()
  }

  /** Continues where `original` stands, apart from its built-in expressions. */
  protected continueFrom(original: SelectQueryBuilder<Entity>): this {
    this.expressionMap.commonTableExpressions = []
    return adoptSettings(this, original)
  }

  // TypeORM 0.3.20 asks every alias here for its entity.
  protected override createOrderByExpression(): string {
    const aliases = this.expressionMap.aliases.filter(({ hasMetadata }) => hasMetadata)
    return whileChanged(this.expressionMap, { aliases }, () => super.createOrderByExpression())
  }

  protected override createLimitOffsetExpression(): string {
    const joinAttributes = this.repeatingJoins
    return whileChanged(this.expressionMap, { joinAttributes }, () => super.createLimitOffsetExpression())
  }

  // TypeORM counts only entities.
  protected override async executeCountQuery(runner: QueryRunner): Promise<number> {
    if (this.expressionMap.mainAlias?.hasMetadata !== false) return super.executeCountQuery(runner)
    const row = await this.readingAllRows(runner, 'count')
      .select('COUNT(*)', 'count')
      .getRawOne<{ count: string | number }>()
    return Number(row?.count)
  }

  protected override async executeEntitiesAndRawResults(
    runner: QueryRunner,
  ): Promise<{ entities: Entity[]; raw: unknown[] }> {
    const { skip, take, joinAttributes, mainAlias } = this.expressionMap
    if (!(skip || take) || joinAttributes.length === 0 || !mainAlias?.hasMetadata) {
      return super.executeEntitiesAndRawResults(runner)
    }
    if (this.repeatingJoins.length === 0) {
      const { offset, limit } = this.expressionMap
      const page = (offset ?? limit) === undefined ? { offset: skip, limit: take } : {}
      return adoptSettings(this.clone(), this)
        .mergeExpressionMap({ ...page, skip: undefined, take: undefined, queryEntity: true })
        .executeEntitiesAndRawResults(runner)
    }
    const condition = await this.pageCondition(runner)
    if (!condition) return { entities: [], raw: [] }
    return narrowed(adoptSettings(this.clone(), this), condition.text)
      .mergeExpressionMap({ skip: undefined, take: undefined, queryEntity: true })
      .setParameters(condition.parameters)
      .executeEntitiesAndRawResults(runner)
  }

  /** True for the entities that `skip` and `take` leave. Undefined if there are none. */
  protected async pageCondition(runner: QueryRunner): Promise<NamedSql | undefined> {
    const keys = await selectPageKeys(this, this.companion(runner, 'pagination')).getRawMany<ObjectLiteral>()
    return keys.length > 0 ? hasPageKey(this, keys) : undefined
  }

  /** A builder whose table is this query, without its order and its page. */
  protected readingAllRows(runner: QueryRunner, purpose: string): SelectQueryBuilder<ObjectLiteral> {
    return this.companion(runner, purpose)
      .from<ObjectLiteral>(`(${allRowsOf(this).getQuery()})`, 'cte_rows')
      .setParameters(this.getParameters())
  }

  private get repeatingJoins(): Join[] {
    return this.expressionMap.joinAttributes.filter((join: MarkedJoin) => !join.repeatsNoRow)
  }

  /** An empty builder with the same expressions, cached under an id of its own. */
  private companion(runner: QueryRunner, purpose: string): this {
    const { cache, cacheId, cacheDuration } = this.expressionMap
    const builder = Object.assign(this.createQueryBuilder().setQueryRunner(runner), { host: this.host })
    return builder.mergeExpressionMap({ cache, cacheDuration, cacheId: cacheId && `${cacheId}-${purpose}` })
  }

  // A copy to start a write from, because TypeORM's `update()` and `delete()` change the builder that they are called
  // on.
  private plain(): SelectQueryBuilder<Entity> {
    return new SelectQueryBuilder<Entity>(this)
  }
}
