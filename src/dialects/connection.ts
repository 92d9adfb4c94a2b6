import type { DataSource, EntityMetadata, QueryRunner } from 'typeorm'
import { compileSql, type CompiledSql, type Sql } from '../sql/sql'
import { dataSourceOf } from '../typeorm/data-source-of'
import type { ColumnMetadata } from '../typeorm/metadata'
import { SearchError } from '../util/search-error'
import type { Bulk, Delete, Dialect, Insert, Row } from './dialect'
import { serverDialectOf } from './dialect-for'
import type { ResultRow } from './send-query'

/** Something that runs SELECT statements. */
export type Reader = Pick<Connection, 'dialect' | 'query'>

// Keeps a statement under MariaDB's default packet size of 16 MB, at three bytes a character and with escapes.
const MAX_CHARACTERS_PER_STATEMENT = 1_500_000

/** Runs the library's own SQL on one of TypeORM's query runners. */
export class Connection {
  readonly dataSource: DataSource
  readonly dialect: Dialect

  constructor(
    readonly runner: QueryRunner,
    private readonly recurs = false,
  ) {
    this.dataSource = dataSourceOf(runner)
    this.dialect = serverDialectOf(this.dataSource)
  }

  /** The same connection, for reads that recur with other values. */
  keepingPlans(): Connection {
    return new Connection(this.runner, true)
  }

  compile(statement: Sql): CompiledSql {
    const { sql, parameters } = compileSql(statement, (position) => this.dialect.placeholder(position))
    return {
      sql,
      parameters: parameters.map((value) => this.dialect.parameter(value)),
    }
  }

  async query(statement: Sql, needsSettings = true): Promise<ResultRow[]> {
    const compiled = this.compile(statement)
    if (needsSettings && this.dialect.withSettings) compiled.sql = this.dialect.withSettings(compiled.sql)
    try {
      const recurring = this.recurs ? this.dialect.queryRecurring?.(this.runner, compiled) : undefined
      return (await (recurring ?? this.runner.query(compiled.sql, compiled.parameters))) as ResultRow[]
    } catch (cause) {
      throw this.dialect.classify(cause) === 'missing-table' ? notMigrated(cause) : cause
    }
  }

  /** For a statement that names no table of the user's, so that a missing column means an older format. */
  queryOwnTables(statement: Sql, needsSettings = true): Promise<ResultRow[]> {
    return this.query(statement, needsSettings).catch((cause: unknown) => {
      throw this.dialect.classify(cause) === 'missing-column' ? notMigrated(cause) : cause
    })
  }

  /** Returns the rows that `returning` asks for. */
  async insert(insert: Bulk<Insert>): Promise<ResultRow[]> {
    const returned: ResultRow[] = []
    for (const rows of this.batches(insert.rows)) {
      const result = await this.queryOwnTables(this.dialect.insert({ ...insert, rows }), !insert.meetsNoRow)
      if (insert.returning) returned.push(...result)
    }
    return returned
  }

  async delete(deletion: Bulk<Delete>): Promise<void> {
    for (const rows of this.batches(deletion.rows))
      await this.query(this.dialect.delete({ ...deletion, rows }))
  }

  /** Runs `work`, whose inserts then leave no trace in the id that TypeORM reports for an upsert. */
  async keepingLastInsertId<Result>(work: () => Promise<Result>): Promise<Result> {
    const { lastInsertId } = this.dialect
    if (!lastInsertId) return work()
    const [{ id }] = await this.query(lastInsertId.read)
    const result = await work()
    await this.setLastInsertId(String(id))
    return result
  }

  async setLastInsertId(id: string): Promise<void> {
    for (const statement of this.dialect.lastInsertId?.write(id) ?? []) await this.query(statement)
  }

  /** The entity's columns that its table lacks in the database. All of them if there is no such table. */
  async missingColumnsOf(table: EntityMetadata): Promise<ColumnMetadata[]> {
    const names = await this.columnNamesOf(table)
    return table.columns.filter(
      (column) => !column.isVirtualProperty && !names.has(column.databaseName.toLowerCase()),
    )
  }

  /** In lower case. */
  async columnNamesOf(table: EntityMetadata): Promise<Set<string>> {
    const rows = await this.query(this.dialect.columnNames(table))
    return new Set(rows.map(({ name }) => String(name).toLowerCase()))
  }

  private *batches(rows: Iterable<Row>): Generator<Row[]> {
    let [batch, characters]: [Row[], number] = [[], 0]
    for (const row of rows) {
      for (const value of row)
        if (typeof value === 'string' || Buffer.isBuffer(value)) characters += value.length
      if (
        batch.push(row) < this.dialect.rowsPerStatement(row.length) &&
        characters < MAX_CHARACTERS_PER_STATEMENT
      )
        continue
      yield batch
      ;[batch, characters] = [[], 0]
    }
    if (batch.length > 0) yield batch
  }
}

function notMigrated(cause: unknown): SearchError {
  return new SearchError(
    'MIGRATION_NOT_RUN',
    `A table that search needs does not exist, or is in an older format (${(cause as Error).message}). ` +
      'Run "typeorm migration:run", or set "synchronize: true".',
    { cause },
  )
}
