import type { EntityMetadata, ObjectLiteral, QueryBuilder, SelectQueryBuilder } from 'typeorm'
import { sameName, SqlText } from '../../sql/sql-text'
import { allRowsOf, plainCopyOf } from '../../typeorm/builder-copies'
import { SearchError } from '../../util/search-error'
import { referencesTo } from './alias-references'
import type { ExpressionHost } from './expression-host'
import { isAmong } from './paging'
import { selectedRows } from './selected-rows'

type Builder = QueryBuilder<ObjectLiteral>

/** The alias of the selected rows inside a write. */
const MATCHED = 'cte_matched'

/** Whether the rows of `source` depend on more than the conditions that TypeORM's writes can hold. */
export function needsSelection(source: Builder, host: ExpressionHost): boolean {
  const { joinAttributes, aliases, mainAlias, wheres, havings, selectDistinctOn } = source.expressionMap
  const tables = aliases.filter(({ type }) => type === 'from')
  if (joinAttributes.length + havings.length + selectDistinctOn.length > 0 || tables.length > 1) return true
  if (!mainAlias?.hasMetadata) return false
  const { tablePath } = mainAlias.metadata
  if (tables.some((table) => table.tablePath !== tablePath) || host.defines(tablePath)) return true
  if (wheres.length === 0) return false
  const { tokens } = new SqlText(allRowsOf(source).withDeleted().select('1').getQuery(), host.dialect.syntax)
  return tokens.some(({ name }, i) => name === mainAlias.name && tokens[i + 1]?.text === '.')
}

/**
 * The rows that a write with joins, aliases or a page affects. TypeORM's writes have none of those, so they stay
 * in a SELECT, whose keys the write then matches.
 */
export class RowSelection {
  private readonly rows: SelectQueryBuilder<ObjectLiteral>

  constructor(
    source: Builder,
    private readonly write: Builder,
    private readonly dialect: ExpressionHost['dialect'],
  ) {
    // The write becomes the parent builder of this SELECT. So it gets all its parameters, and the two never generate
    // the same name.
    this.rows = Object.assign(plainCopyOf(source), { parentQueryBuilder: write })
  }

  copyFor(write: Builder): RowSelection {
    return new RowSelection(this.rows, write, this.dialect)
  }

  /** The builder that takes the write's conditions. */
  get builder(): SelectQueryBuilder<ObjectLiteral> {
    const { target, tablePath } = this.target
    const own = this.rows.expressionMap.mainAlias
    if (!own) return this.rows.from(target, this.write.alias)
    if (own.hasMetadata && own.metadata.tablePath === tablePath) return this.rows
    throw new SearchError(
      'INVALID_EXPRESSION',
      `A write with joins or a limit changes the rows of its main alias, but "${own.name}" is not the table ` +
        `${tablePath}. Start from a builder for that entity.`,
    )
  }

  /** A derived table with each row's key and `values`. */
  table(values: readonly string[] = []): string {
    const rows = selectedRows(this.builder, this.write, this.dialect.syntax)
    const { selects, orderBys } = rows.expressionMap
    // The write must not see the columns that only the order needs, and DISTINCT must not change the page.
    const isEnclosed = selects.length > 0 || Object.keys(orderBys).length > 0
    const add = (expression: string, name: string): string =>
      rows.addSelect(`(${expression})`, name).escape(name)
    const columns = [
      ...this.target.primaryColumns.map(({ propertyPath }, i) =>
        add(`${rows.alias}.${propertyPath}`, `cte_key_${i}`),
      ),
      ...values.map((value, i) => add(value, `cte_value_${i}`)),
    ]
    // Selected values get no DISTINCT unless the database needs it, because not every type can be compared.
    const isDistinct = values.length === 0 || this.dialect.needsUnmergedSelection
    if (!isEnclosed) return `(${this.textOf(rows.distinct(isDistinct))}) ${MATCHED}`
    const select = `SELECT ${isDistinct ? 'DISTINCT ' : ''}${columns.join(', ')}`
    return `(${select} FROM (${this.textOf(rows)}) cte_selected) ${MATCHED}`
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
    return isAmong(this.keyPairs, this.table())
  }

  /** A write's conditions may call its rows by the table's name, which has an alias here. */
  private textOf(rows: SelectQueryBuilder<ObjectLiteral>): string {
    const { tableName } = this.target
    const sql = new SqlText(rows.getQuery(), this.dialect.syntax)
    if (rows.expressionMap.aliases.some(({ name }) => sameName(name, tableName))) return sql.text
    const renamed = referencesTo(tableName, sql).map(({ start, end, text }) => ({
      start,
      end,
      text: rows.escape(rows.alias) + text.slice(text.indexOf('.')),
    }))
    return sql.edit(renamed)
  }

  private get keyPairs(): [column: string, key: string][] {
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
      'A write with joins or a limit needs an entity, to match rows by its primary key. For a plain table, ' +
        "select the keys in an expression, and write where('id IN (SELECT id FROM expression)').",
    )
  }
}
