import type { DeleteResult, ObjectLiteral, QueryRunner, UpdateResult } from 'typeorm'
import { raw, type Sql } from '../sql/sql'
import { SearchError } from '../util/search-error'
import { asHosting } from './builder-expressions'
import { databaseValueOf } from './column-value'
import { dataSourceOf } from './data-source-of'
import { hasSubscriber, type ColumnMetadata } from './metadata'
import { withNamedParameters } from './select-builder'
import { orderWithoutAlias } from './write-order'
import { internalsOf, WriteStatement } from './write-statement'

/** By a column's database name, a way to learn its new value. Only the database knows an undefined one. */
export type Assignments = ReadonlyMap<string, (() => unknown) | undefined>

/** The rows that a statement would write. */
export interface Selection {
  where: Sql[]
  order: Sql | undefined
  limit: number | undefined
  /** Whether a limit, here or inside `where`, lets one row that begins to match push another out. */
  isLimited: boolean
  /** Runs a SELECT that uses `where`, with the statement's own expressions and parameters. */
  query: (statement: Sql) => Promise<Record<string, string | number | null>[]>
}

/** An update, soft delete, restore or delete. */
export class ChangeStatement extends WriteStatement<UpdateResult | DeleteResult> {
  /** Undefined for a delete. */
  assignments(): Assignments | undefined {
    const { metadata, builder } = this
    const { queryType, valuesSet, callListeners } = builder.expressionMap
    if (queryType === 'delete') return undefined
    const assignments = new Map<string, (() => unknown) | undefined>()
    // A `beforeUpdate` subscriber may set any column. It is taken not to set the key.
    const isOpen = queryType === 'update' && callListeners && hasSubscriber(metadata, 'beforeUpdate')
    for (const column of metadata.columns) {
      const isSet = isOpen || (column.isDeleteDate && queryType !== 'update') || changesByItself(column)
      if (isSet && !column.isPrimary) assignments.set(column.databaseName, undefined)
    }
    if (queryType !== 'update' || typeof valuesSet !== 'object') return assignments
    const values = Object.fromEntries(Object.entries(valuesSet).filter(([, value]) => value !== undefined))
    for (const path of internalsOf(builder).createPropertyPath(metadata, values)) {
      for (const column of metadata.findColumnsWithPropertyPath(path).filter(({ isUpdate }) => isUpdate)) {
        assignments.set(column.databaseName, () => literalOf(column, values))
      }
    }
    return assignments
  }

  /** The values of the primary key, where the statement is the one by which `save()` updates an entity. */
  get savedKey(): unknown[] | undefined {
    const { whereEntities, wheres, callListeners } = this.builder.expressionMap
    const isSave =
      !callListeners && whereEntities.length === 1 && wheres.length === 1 && wheres[0].type === 'or'
    return isSave
      ? this.metadata.primaryColumns.map((column) => literalOf(column, whereEntities[0]))
      : undefined
  }

  selection(runner: QueryRunner): Selection {
    const clone = this.builder.clone()
    const { queryType } = clone.expressionMap
    // Building a soft delete's SQL is what adds its condition on the date.
    if (queryType === 'soft-delete' || queryType === 'restore') clone.getQuery()
    const internals = internalsOf(clone)
    const { host, selectsPage } = asHosting(clone)
    const resolve = (text: string): string => internals.replacePropertyNamesForTheWholeQuery(text)
    const expressions = resolve(internals.createCteExpression())
    const where = resolve(internals.createWhereExpression()).replace(/^\s*WHERE /, '')
    const order = resolve(internals.createOrderByExpression?.() ?? this.orderOfLimitedDelete()).replace(
      /^\s*ORDER BY /,
      '',
    )
    const limit =
      internals.createLimitExpression?.() || this.isLimitedDelete ? clone.expressionMap.limit : undefined
    return {
      where: where ? [raw(`(${where}\n)`)] : [],
      order: order ? raw(order) : undefined,
      limit,
      isLimited: limit !== undefined || Boolean(selectsPage),
      query(statement) {
        const [text, own] = withNamedParameters(statement)
        const whole = host?.attachTo(expressions + text) ?? expressions + text
        const driver = dataSourceOf(clone).driver as {
          // The last argument is TypeORM 0.3's.
          escapeQueryWithParameters(
            sql: string,
            parameters: ObjectLiteral,
            native: object,
          ): [string, unknown[]]
        }
        return runner.query(
          ...driver.escapeQueryWithParameters(whole, { ...clone.getParameters(), ...own }, {}),
        )
      },
    }
  }

  /** Executes with `condition` in place of the statement's own, if given, and leaves the builder as it was. */
  async executeWhere(runner: QueryRunner, condition: Sql | undefined): Promise<UpdateResult | DeleteResult> {
    const { expressionMap } = this.builder
    const { wheres, parameters } = expressionMap
    const hosting = asHosting(this.builder)
    if (!condition && this.isLimitedDelete) throw limitedDeleteError()
    hosting.isWrittenByKey = condition !== undefined
    if (condition) {
      const [text, own] = withNamedParameters(condition)
      expressionMap.wheres = [{ type: 'simple', condition: text }]
      expressionMap.parameters = { ...parameters, ...own }
    }
    try {
      return await this.execute(runner)
    } finally {
      expressionMap.wheres = wheres
      hosting.isWrittenByKey = false
    }
  }

  /** TypeORM's own delete leaves out the order and the limit of its query. Deleting by key keeps them. */
  private get isLimitedDelete(): boolean {
    const { queryType, limit } = this.builder.expressionMap
    return queryType === 'delete' && Boolean(limit) && !asHosting(this.builder).host
  }

  private orderOfLimitedDelete(): string {
    if (!this.isLimitedDelete) return ''
    const order = Object.entries(orderWithoutAlias(this.builder, this.builder))
    if (order.length < Object.keys(this.builder.expressionMap.orderBys).length) throw limitedDeleteError()
    const criteria = order.map(
      ([name, way]) => `${name} ${typeof way === 'string' ? way : `${way.order} ${way.nulls ?? ''}`}`,
    )
    return criteria.length > 0 ? ` ORDER BY ${criteria.join(', ')}` : ''
  }
}

function limitedDeleteError(): SearchError {
  return new SearchError(
    'UNSUPPORTED_FEATURE',
    'TypeORM would ignore the order and the limit of this delete. Start it from withCte(builder), which keeps them.',
  )
}

export function changesByItself(column: ColumnMetadata): boolean {
  const { isUpdateDate, isVersion, isVirtualProperty, asExpression, onUpdate } = column
  return isUpdateDate || isVersion || isVirtualProperty || Boolean(asExpression ?? onUpdate)
}

function literalOf(column: ColumnMetadata, values: ObjectLiteral): unknown {
  const value = databaseValueOf(column, values)
  return typeof value === 'function' ? undefined : value
}
