import type { DataSource, EntityMetadata, QueryRunner } from 'typeorm'
import { compileSql, raw, sql, type CompiledSql, type Sql } from '../sql/sql'
import { dataSourceOf } from '../typeorm/data-source-of'
import type { ColumnMetadata } from '../typeorm/metadata'
import { isInTransaction } from '../typeorm/transaction-state'
import { SearchError } from '../util/search-error'
import type { Bulk, Delete, Dialect, Insert, Row } from './dialect'
import { dialectOf } from './dialect-for'
import { filterDialectFor } from './filter-dialect'
import { deniedError } from './missing-rights'
import { ROLE_COLUMN } from './rights'
import type { ResultRow } from './send-query'
import { serverOf } from './server'

/** Something that runs SELECT statements. */
export type Reader = Pick<Connection, 'dialect' | 'query'>

// Keeps a statement under MariaDB's default packet size of 16 MB, at three bytes a character and with escapes.
const MAX_CHARACTERS_PER_STATEMENT = 1_500_000

/** Runs the library's own SQL on one of TypeORM's query runners. */
export class Connection {
  readonly dataSource: DataSource

  constructor(
    readonly runner: QueryRunner,
    readonly dialect: Dialect = dialectOf(dataSourceOf(runner)),
  ) {
    this.dataSource = dataSourceOf(runner)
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
      const rows = (await this.runner.query(compiled.sql, compiled.parameters)) as ResultRow[]
      // For a write, some drivers give no array.
      const role = (rows as ResultRow[] | undefined)?.[0]?.[ROLE_COLUMN]
      if (role) this.noteRole(String(role))
      return rows
    } catch (cause) {
      if (this.dialect.classify(cause) === 'missing-table') throw notMigrated(cause)
      return this.rethrow(filterDialectFor(this.dataSource).refusalOf?.(cause) ?? cause)
    }
  }

  /** Throws the error of a statement that the library sent, with the cure if the role lacked a right. */
  async rethrow(cause: unknown): Promise<never> {
    const { rights, transactions } = this.dialect
    const denial = rights?.denialIn(cause, this.dataSource.entityMetadatas)
    if (!rights || !denial || cause instanceof SearchError) throw cause
    if (!transactions.failureAbortsTransaction || !isInTransaction(this.runner)) {
      // A transaction that TypeORM does not know of may have ended all the same.
      await this.query(sql`SELECT ${rights.currentRole} AS ${raw(ROLE_COLUMN)}`).catch(() => undefined)
    }
    const server = serverOf(this.dataSource)
    const role = server.runnerRoles.get(this.runner) ?? server.role ?? '<role>'
    throw deniedError(denial, this.ownTables, role, cause)
  }

  /** A condition that holds where `assertSeesOwnRows` may fail. Undefined if the database has no policies. */
  get hasPolicyOnOwnTables(): Sql | undefined {
    return this.dialect.rights?.policies?.applyToAny(this.ownTables)
  }

  /** Under row-level security the library's tables raise no error, and only look empty. */
  async assertSeesOwnRows(): Promise<void> {
    const { rights } = this.dialect
    if (!rights?.policies) return
    const [row] = await this.query(
      sql`SELECT ${rights.currentRole} AS ${raw(ROLE_COLUMN)}, ${this.hasPolicyOnOwnTables!} AS restricted`,
    )
    for (const table of row.restricted ? this.ownTables : []) {
      if (await rights.policies.hideRowsOf((statement) => this.query(statement), table))
        throw deniedError({ lacks: 'policy' }, this.ownTables, String(row[ROLE_COLUMN]))
    }
  }

  async insert(insert: Bulk<Insert>): Promise<void> {
    try {
      for (const rows of this.batches(insert.rows))
        await this.query(this.dialect.insert({ ...insert, rows }), !insert.meetsNoRow)
    } catch (cause) {
      // The table is one of the library's, so it is in an older format.
      throw this.dialect.classify(cause) === 'missing-column' ? notMigrated(cause) : cause
    }
  }

  async delete(deletion: Bulk<Delete>): Promise<void> {
    for (const rows of this.batches(deletion.rows))
      await this.query(this.dialect.delete({ ...deletion, rows }))
  }

  /** Runs `work`, whose inserts then leave no trace in the id that TypeORM reports for an upsert. */
  async keepingLastInsertId<Result>(work: () => Promise<Result>): Promise<Result> {
    const { lastInsertId } = this.dialect.entities
    if (!lastInsertId) return work()
    const [{ id }] = await this.query(lastInsertId.read)
    const result = await work()
    await this.setLastInsertId(String(id))
    return result
  }

  async setLastInsertId(id: string): Promise<void> {
    for (const statement of this.dialect.entities.lastInsertId?.write(id) ?? []) await this.query(statement)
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

  private noteRole(role: string): void {
    const server = serverOf(this.dataSource)
    server.runnerRoles.set(this.runner, role)
    if (!isInTransaction(this.runner)) server.role = role
  }

  private get ownTables(): readonly EntityMetadata[] {
    return serverOf(this.dataSource).ownTables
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
