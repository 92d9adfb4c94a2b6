import type { EntityTarget, InsertResult, ObjectLiteral, QueryBuilder, SelectQueryBuilder } from 'typeorm'
import type { Sql } from '../sql/sql'
import { builtInExpressionsOf, type BuiltInExpression } from '../typeorm/builder-expressions'
import { dataSourceOf } from '../typeorm/data-source-of'
import { assertKnownOptions, describe } from '../util/arguments'
import { BodyReader, type Builders } from './body-reader'
import { SingleRunSelectBuilder } from './builders/single-run-builder'
import { assertWidth, define } from './define'
import type { Cycle, Declaration, Definition } from './definition'
import type { CteDialect } from './dialects/cte-dialect'
import { withTableNames } from './entity-source'
import { ExpressionSet } from './expression-set'
import { joinMembers } from './members'
import { assertNames, assertReadable, invalid } from './refusals'
import type { Union } from './union'

/** Gets an empty builder, and fills it or returns any other body. */
export type BodyCallback = (builder: CteQueryBuilder<ObjectLiteral>) => ExpressionBody | void

/**
 * What an expression selects, or on PostgreSQL writes and returns. A string may use the `:parameters` of the
 * builder that it is given to.
 */
export type ExpressionBody = QueryBuilder<ObjectLiteral> | BodyCallback | string | Sql | Union<ExpressionBody>

/** The optional settings of `withRecursiveExpressionAndCycleDetection`. */
export interface CycleOptions extends Omit<Cycle, 'columns'> {
  /** Names for the body's columns, in their order. */
  columns?: readonly string[]
}

type Source<T extends ObjectLiteral> =
  EntityTarget<T> | ((builder: SelectQueryBuilder<ObjectLiteral>) => SelectQueryBuilder<ObjectLiteral>)

/** A SelectQueryBuilder with common table expressions. `withCte` makes one. */
export class CteQueryBuilder<Entity extends ObjectLiteral> extends SingleRunSelectBuilder<
  Entity,
  ExpressionSet
> {
  /** @internal */
  static continuing<Entity extends ObjectLiteral>(
    original: SelectQueryBuilder<Entity>,
    dialect: CteDialect,
  ): CteQueryBuilder<Entity> {
    const builder = new CteQueryBuilder<Entity>(original).continueFrom(original)
    builder.host = new ExpressionSet(dialect)
    return builder.include(builder.builtInDefinitionsOf(original))
  }

  /** Adds an expression, which the query and later expressions can read like a table. */
  withExpression(name: string, body: ExpressionBody, columns?: readonly string[]): this {
    return this.add({ name, body, columns })
  }

  /** Adds an expression that may read itself: usually `unionAll(firstRows, nextRows)`. */
  withRecursiveExpression(name: string, body: ExpressionBody, columns?: readonly string[]): this {
    return this.add({ name, body, columns, recursive: true })
  }

  /** Adds an expression, and asks PostgreSQL and SQLite to compute it once. */
  withMaterializedExpression(name: string, body: ExpressionBody, columns?: readonly string[]): this {
    return this.add({ name, body, columns, materialized: true })
  }

  /** Adds an expression, and asks PostgreSQL and SQLite to fold it into each query that reads it. */
  withNonMaterializedExpression(name: string, body: ExpressionBody, columns?: readonly string[]): this {
    return this.add({ name, body, columns, materialized: false })
  }

  /** Adds a recursive expression in which a path ends before the row whose `cycleColumns` would repeat. */
  withRecursiveExpressionAndCycleDetection(
    name: string,
    body: ExpressionBody,
    cycleColumns: string | readonly string[],
    options: CycleOptions = {},
  ): this {
    assertKnownOptions('withRecursiveExpressionAndCycleDetection', options, [
      'columns',
      'markColumn',
      'pathColumn',
    ])
    const { columns, ...reported } = options
    return this.add({ name, body, columns, cycle: { ...reported, columns: cycleColumns } })
  }

  /** Stops every recursive expression `steps` steps after its first rows. */
  recursionLimit(steps: number): this {
    this.host = this.host.limitedTo(steps)
    return this
  }

  /** Inserts the rows of `source`, a body or an expression's name, into the `columns` of `target`. */
  async insertUsing(
    target: EntityTarget<ObjectLiteral>,
    columns: readonly string[],
    source: ExpressionBody,
  ): Promise<InsertResult> {
    if (typeof target !== 'string' && !(target && dataSourceOf(this).hasMetadata(target)))
      throw invalid(`insertUsing takes an entity or a table's name first, but got ${describe(target)}.`)
    assertNames('The columns of insertUsing', columns)
    const { dialect } = this.host
    const expression = this.host.named(source)
    const list =
      (expression?.cycle ? undefined : expression?.columns?.map(({ written }) => written).join(', ')) ?? '*'
    const reader = new BodyReader(dialect, 'insertUsing', this.builders)
    const members = reader.read(
      expression ? `SELECT ${list} FROM ${dialect.quote(expression.name)}` : source,
      true,
    )
    assertWidth('insertUsing', members, columns)
    const rows = { text: joinMembers(members), parameters: reader.parameters }
    return this.clone().include(reader.hoisted).insertRows(target, columns, rows)
  }

  /** As in TypeORM. Given an expression and an entity's existing alias, it reads those entities from the expression. */
  override from<T extends ObjectLiteral = Entity>(source: Source<T>, alias: string): CteQueryBuilder<T> {
    const entities = this.entitySources.find(({ name }) => name === alias)
    if (entities && typeof source === 'string')
      Object.assign(entities, { tablePath: source, subQuery: undefined })
    else super.from(source, alias)
    this.renameSources()
    return this as unknown as CteQueryBuilder<T>
  }

  /** As in TypeORM, but compiled like every other expression of this builder. */
  override addCommonTableExpression(
    queryBuilder: BuiltInExpression['queryBuilder'],
    alias: string,
    options: BuiltInExpression['options'] = {},
  ): this {
    return this.add(declarationOf({ queryBuilder, alias, options }))
  }

  /** An empty builder, without this one's expressions. */
  override createQueryBuilder(...args: Parameters<SelectQueryBuilder<Entity>['createQueryBuilder']>): this {
    return Object.assign(super.createQueryBuilder(...args), { host: new ExpressionSet(this.host.dialect) })
  }

  private add(declaration: Declaration<unknown>): this {
    return this.include(define(this.host.dialect, declaration, this.builders))
  }

  private include(definitions: readonly Definition[]): this {
    for (const { name } of definitions) assertReadable(dataSourceOf(this), name)
    this.host = this.host.with(definitions)
    for (const { parameters } of definitions) this.setParameters(parameters)
    this.renameSources()
    return this
  }

  private get entitySources(): this['expressionMap']['aliases'] {
    return this.expressionMap.aliases.filter(({ type, hasMetadata }) => type === 'from' && hasMetadata)
  }

  /** Lets entities be read from an expression, whether that was added before `from()` or after it. */
  private renameSources(): void {
    for (const alias of this.entitySources) {
      const expression = this.host.named(alias.tablePath)
      if (expression) alias.subQuery = withTableNames(this.host.dialect, expression, alias.metadata)
    }
  }

  private get builders(): Builders {
    return {
      create: () => this.createQueryBuilder(),
      definitionsOf: (builder) => {
        const set =
          builder instanceof CteQueryBuilder
            ? builder.host
            : new ExpressionSet(this.host.dialect, this.builtInDefinitionsOf(builder))
        return set.hoistedWith(builder.getParameters())
      },
    }
  }

  private builtInDefinitionsOf(builder: QueryBuilder<ObjectLiteral>): Definition[] {
    return builtInExpressionsOf(builder).flatMap((builtIn) =>
      define(this.host.dialect, declarationOf(builtIn), this.builders),
    )
  }
}

function declarationOf({ alias, queryBuilder, options }: BuiltInExpression): Declaration<unknown> {
  const { columnNames, recursive, materialized } = options
  return { name: alias, body: queryBuilder, columns: columnNames, recursive, materialized }
}
