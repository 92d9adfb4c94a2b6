import { InsertQueryBuilder, type EntityMetadata, type EntityTarget, type ObjectLiteral } from 'typeorm'
import { SearchError } from '../../util/search-error'
import type { ExpressionHost } from './expression-host'
import type { NamedSql } from './parameters'

type Column = EntityMetadata['columns'][number]

/** An insert with expressions. */
export class HostedInsertBuilder<Entity extends ObjectLiteral> extends InsertQueryBuilder<Entity> {
  private host?: ExpressionHost
  private selection?: { columns: string[]; text: string; setsGeneratedKey: boolean }

  hostedBy(host: ExpressionHost): this {
    this.host = host
    return this
  }

  /** Inserts the rows of `source`. Unlike `into()`, it keeps `names` in their order. */
  using(target: EntityTarget<ObjectLiteral>, names: readonly string[], source: NamedSql): this {
    this.into(target, [...names])
    const alias = this.expressionMap.mainAlias!
    const columns = alias.hasMetadata ? names.map((name) => columnNamed(alias.metadata, name)) : undefined
    if (columns) this.expressionMap.insertColumns = columns.map(({ propertyPath }) => propertyPath)
    this.selection = {
      columns: columns?.map(({ databaseName }) => databaseName) ?? [...names],
      text: source.text,
      setsGeneratedKey:
        columns?.some(({ generationStrategy }) => generationStrategy === 'increment') ?? false,
    }
    // There are no entities to tell listeners of, or to merge keys into.
    return this.setParameters(source.parameters).callListeners(false).updateEntity(false)
  }

  override clone(): this {
    return Object.assign(super.clone(), { host: this.host, selection: this.selection })
  }

  override getQuery(): string {
    const { host, selection } = this
    if (!host || !selection) return host?.attachTo(super.getQuery()) ?? super.getQuery()
    const table = this.getTableName(this.getMainTableName())
    const columns = selection.columns.map((column) => this.escape(column)).join(', ')
    const returning = this.createReturningExpression('insert')
    const insert = host.attachTo(
      `${this.createComment()}INSERT INTO ${table} (${columns}) ${selection.text}${returning && ` RETURNING ${returning}`}`,
    )
    return selection.setsGeneratedKey
      ? (host.dialect.insertingGeneratedKeys?.(insert, table) ?? insert)
      : insert
  }

  // TypeORM runs no statement without a value set, and 0.3 has no insert from a SELECT.
  protected override getValueSets(): ObjectLiteral[] {
    return this.selection ? [{}] : super.getValueSets()
  }
}

function columnNamed(metadata: EntityMetadata, name: string): Column {
  const column = metadata.findColumnWithPropertyPath(name) ?? metadata.findColumnWithDatabaseName(name)
  if (column) return column
  const known = metadata.columns.map(({ propertyPath }) => propertyPath).join(', ')
  throw new SearchError(
    'INVALID_EXPRESSION',
    `${metadata.name} has no column "${name}". Use one of: ${known}.`,
  )
}
