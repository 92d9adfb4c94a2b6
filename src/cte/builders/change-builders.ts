import { DeleteQueryBuilder, UpdateQueryBuilder, type ObjectLiteral, type QueryBuilder } from 'typeorm'
import { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder'
import { changed, plainCopyOf } from '../../typeorm/builder-copies'
import type { HostingBuilder } from '../../typeorm/builder-expressions'
import { orderWithoutAlias } from '../../typeorm/write-order'
import { SearchError } from '../../util/search-error'
import { whileChanged, type ExpressionHost } from './expression-host'
import { joinedUpdate } from './joined-update'
import { needsSelection, RowSelection } from './row-selection'
import { isPaged } from './selected-rows'

type Builder = QueryBuilder<ObjectLiteral>
type Update = UpdateQueryBuilder<ObjectLiteral>
type WhereArguments = Parameters<Update['where']>

// Takes the place of the conditions that moved into a `RowSelection`. If a builder ever loses its selection, this makes
// the statement fail, where it would otherwise write every row.
const MOVED = 'cte_conditions_are_missing() = 1'
const WHERE_CLAUSE = '\0where\0'

/** Update, delete and soft delete have the same members for conditions, but no common class that declares them. */
function hosting(Base: unknown) {
  return class extends (Base as typeof UpdateQueryBuilder)<ObjectLiteral> implements HostingBuilder {
    // The builders that TypeORM makes for Brackets have none of these.
    host?: ExpressionHost
    source?: Builder
    selection?: RowSelection
    isWrittenByKey?: boolean

    continueFrom(source: Builder, host: ExpressionHost): this {
      Object.assign(this, { host, source: plainCopyOf(source) })
      if (needsSelection(source, host) || this.selectsPage) this.moveToSelection()
      return this
    }

    get selectsPage(): boolean {
      const { queryType, mainAlias, limit, offset, take, skip } = this.expressionMap
      const isPlainUpdate = queryType === 'update' && !mainAlias?.hasMetadata
      const hasOnlyLimit = Boolean(limit) && (offset ?? take ?? skip) === undefined
      return isPaged(this) && !(isPlainUpdate && hasOnlyLimit && this.host?.dialect.hasOrderedUpdates)
    }

    override getQuery(): string {
      this.assertWritesTable()
      const query = super.getQuery()
      return this.host?.attachTo(query) ?? query
    }

    override clone(): this {
      const clone = super.clone()
      return Object.assign(clone, {
        host: this.host,
        source: this.source,
        selection: this.selection?.copyFor(clone),
      })
    }

    override where(...args: WhereArguments): this {
      return this.toSelection('where', args) ?? super.where(...args)
    }

    override andWhere(...args: WhereArguments): this {
      return this.toSelection('andWhere', args) ?? super.andWhere(...args)
    }

    override orWhere(...args: WhereArguments): this {
      return this.toSelection('orWhere', args) ?? super.orWhere(...args)
    }

    override limit(limit?: number): this {
      super.limit(limit)
      if (!this.selection && this.selectsPage) this.moveToSelection()
      return this
    }

    override whereEntity(entity: ObjectLiteral | ObjectLiteral[]): this {
      this.selection?.builder.where('')
      return super.whereEntity(entity)
    }

    protected override createWhereExpression(): string {
      if (!this.selection || this.isWrittenByKey) return super.createWhereExpression()
      return this.whereAlso(this.selection.condition)
    }

    protected override createUpdateExpression(): string {
      const { host, selection } = this
      if (!host || !selection || this.expressionMap.queryType !== 'update')
        return super.createUpdateExpression()
      const withGap = { createWhereExpression: () => WHERE_CLAUSE }
      const update = whileChanged<object, string>(this, withGap, () => super.createUpdateExpression())
      const table = this.getTableName(this.getMainTableName())
      const [assignments, returning] = update.slice(`UPDATE ${table}`.length).split(WHERE_CLAUSE)
      const where = (condition?: string): string =>
        condition ? this.whereAlso(condition) : this.createWhereExpression()
      return joinedUpdate({ table, assignments, where }, selection, host.dialect) + returning
    }

    protected override createOrderByExpression(): string {
      const { host, source, expressionMap } = this
      if (!source || !host?.dialect.hasOrderedUpdates || expressionMap.queryType === 'delete') return ''
      const orderBys = orderWithoutAlias(this, source)
      return whileChanged(expressionMap, { orderBys }, () => super.createOrderByExpression())
    }

    protected override createLimitExpression(): string {
      return this.selection || !isPaged(this) ? '' : super.createLimitExpression()
    }

    private moveToSelection(): void {
      const map = this.expressionMap
      const source = changed(plainCopyOf(this.source!), { wheres: map.wheres })
      this.selection = new RowSelection(source, this, this.host!.dialect)
      map.wheres = [{ type: 'simple', condition: MOVED }]
      map.aliases = map.mainAlias ? [map.mainAlias] : []
    }

    /** The database would write every row of a table that has the expression's name. */
    private assertWritesTable(): void {
      const { host, source } = this
      const alias = this.expressionMap.mainAlias
      if (!alias?.tablePath || alias.hasMetadata || alias !== source?.expressionMap.mainAlias) return
      if (!host?.defines(alias.tablePath) || host.dialect.writesThroughExpressions) return
      throw new SearchError(
        'INVALID_EXPRESSION',
        `"${alias.tablePath}" is an expression, which cannot be written. Start from a builder for the table, ` +
          'and join the expression or read it in where().',
      )
    }

    private whereAlso(condition: string): string {
      const wheres = this.expressionMap.wheres.filter((where) => where.condition !== MOVED)
      const own = whileChanged(this.expressionMap, { wheres }, () => super.createWhereExpression())
      return own ? ` WHERE ${condition} AND (${own.replace(/^\s*WHERE /, '')})` : ` WHERE ${condition}`
    }

    private toSelection(method: 'where' | 'andWhere' | 'orWhere', args: WhereArguments): this | undefined {
      return this.selection?.builder[method](...(args as [string])) && this
    }
  }
}

/** Continues `write`, which `source` started, as a subclass of `Base` that keeps the expressions. */
type Hosted = <Write extends Builder>(write: Write, source: Builder, host: ExpressionHost) => Write

function hosted(Base: unknown): Hosted {
  const Hosting = hosting(Base)
  return (write, source, host) => new Hosting(write).continueFrom(source, host) as Builder as typeof write
}

export const hostedUpdate = hosted(UpdateQueryBuilder)
export const hostedDelete = hosted(DeleteQueryBuilder)
export const hostedSoftDelete = hosted(SoftDeleteQueryBuilder)
