import type { EntityMetadata, ObjectLiteral, QueryBuilder, SelectQueryBuilder } from 'typeorm'
import { SearchError } from '../../util/search-error'
import { allRowsOf } from './copies'
import { SqlText, type Spelling } from './sql-text'

type Builder = QueryBuilder<ObjectLiteral>

/** The alias of the selected rows inside a write. */
const MATCHED = 'cte_matched'

/**
 * The rows that a write with joins or aliases affects. TypeORM's writes have neither, so those stay in a
 * SELECT, whose keys the write then matches.
 */
export class RowSelection {
  private readonly rows: SelectQueryBuilder<ObjectLiteral>

  private constructor(
    source: Builder,
    private readonly write: Builder,
  ) {
    // As their parent, the write gets every parameter, and the two never generate the same name.
    this.rows = Object.assign(allRowsOf(source), { parentQueryBuilder: write })
  }

  /** Nothing if TypeORM can write the conditions of `source` as they are. */
  static of(source: Builder, write: Builder, spelling: Spelling): RowSelection | undefined {
    const { joinAttributes, aliases, mainAlias, wheres } = source.expressionMap
    const selection = new RowSelection(source, write)
    if (joinAttributes.length > 0 || aliases.filter(({ type }) => type === 'from').length > 1)
      return selection
    if (!mainAlias?.hasMetadata || wheres.length === 0) return undefined
    const rows = selection.rows.clone().withDeleted().select('1')
    const { tokens } = new SqlText(rows.getQuery(), spelling)
    return tokens.some(({ name }, i) => name === mainAlias.name && tokens[i + 1]?.text === '.')
      ? selection
      : undefined
  }

  copyFor(write: Builder): RowSelection {
    return new RowSelection(this.rows, write)
  }

  /** The builder that takes the write's conditions. */
  get builder(): SelectQueryBuilder<ObjectLiteral> {
    const { target, tablePath } = this.target
    const own = this.rows.expressionMap.mainAlias
    if (!own) return this.rows.from(target, this.write.alias)
    if (own.hasMetadata && own.metadata.tablePath === tablePath) return this.rows
    throw new SearchError(
      'INVALID_EXPRESSION',
      `A write with joins changes the rows of its main alias, but "${own.name}" is not the table ${tablePath}. ` +
        'Start from a builder for that entity.',
    )
  }

  /** A derived table with each row's key and `values`. */
  table(values: readonly string[] = []): string {
    // DISTINCT also keeps MySQL from merging it into the write, which may not read its own table.
    const rows = this.builder
      .clone()
      .select([])
      .distinct(values.length === 0)
    this.target.primaryColumns.forEach(({ propertyPath }, i) =>
      rows.addSelect(`(${rows.alias}.${propertyPath})`, `cte_key_${i}`),
    )
    values.forEach((value, i) => rows.addSelect(`(${value})`, `cte_value_${i}`))
    // As in any write, soft-deleted rows count and TypeORM checks for empty criteria.
    rows.expressionMap.queryType = this.write.expressionMap.queryType
    return `(${rows.getQuery()}) ${MATCHED}`
  }

  /** The column of `table(values)` for the value at `position`. */
  value(position: number): string {
    return `${MATCHED}.${this.write.escape(`cte_value_${position}`)}`
  }

  /** Joins `table()` to the written table. */
  get sameKey(): string {
    return this.keyPairs.map((pair) => pair.join(' = ')).join(' AND ')
  }

  /** True for a row of the written table that is selected. */
  get condition(): string {
    const [[column, key], ...others] = this.keyPairs
    return others.length === 0
      ? `${column} IN (SELECT ${key} FROM ${this.table()})`
      : `EXISTS (SELECT 1 FROM ${this.table()} WHERE ${this.sameKey})`
  }

  private get keyPairs(): string[][] {
    return this.target.primaryColumns.map(({ databaseName }, i) => [
      this.write.escape(databaseName),
      `${MATCHED}.${this.write.escape(`cte_key_${i}`)}`,
    ])
  }

  private get target(): EntityMetadata {
    const alias = this.write.expressionMap.mainAlias
    if (alias?.hasMetadata && alias.metadata.primaryColumns.length > 0) return alias.metadata
    throw new SearchError(
      'INVALID_EXPRESSION',
      'A write with joins needs an entity, to match rows by its primary key. For a plain table, use a subquery in where().',
    )
  }
}
