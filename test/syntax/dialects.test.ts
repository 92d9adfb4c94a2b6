import 'reflect-metadata'
import { DataSource, EntitySchema, Table, type ColumnType, type DataSourceOptions } from 'typeorm'
import { Connection } from '../../src/dialects/connection'
import { dialectFor } from '../../src/dialects/dialect-for'
import { searchEntitySchemas, searchTablesOf } from '../../src/entities/search-tables'
import { raw, sql, type Sql } from '../../src/sql/sql'
import type { Statement } from '../support/statement-recorder'
import { checkTsql } from './check-tsql'

const KEY_TYPES = [
  'int',
  'bigint',
  'varchar',
  'nvarchar',
  'varbinary',
  'decimal',
  'date',
  'datetime',
] as const

const Keyed = new EntitySchema<any>({
  name: 'keyed',
  columns: Object.fromEntries(
    KEY_TYPES.map((type: ColumnType, i) => [
      `k${i}`,
      { type, primary: i === 0, length: type === 'varbinary' ? 8 : undefined },
    ]),
  ),
})

/** A connection that is never opened, for the names and types that TypeORM gives the tables. */
async function unopened(): Promise<Connection> {
  const type = 'mssql'
  const entities = [Keyed, ...searchEntitySchemas(dialectFor({ type }), 'search_')]
  const dataSource = new DataSource({ type, database: 'test', entities } as DataSourceOptions)
  await dataSource['buildMetadatas']()
  return new Connection(dataSource.createQueryRunner())
}

function definitions({ dataSource, runner }: Connection): Statement[] {
  const { createTableSql, createIndexSql } = runner as any
  return dataSource.entityMetadatas.flatMap((metadata) => {
    const table = Table.create(metadata, dataSource.driver)
    const indexes = table.indices.map((index) => createIndexSql.call(runner, table, index))
    return [createTableSql.call(runner, table), ...indexes].map(({ query }) => ({ sql: query }))
  })
}

/** Each kind of write to each table, with as many rows as one statement may carry. */
function writes({ dataSource, dialect }: Connection): Sql[] {
  const fullBatch = (width: number) => Array(dialect.rowsPerStatement(width)).fill(Array(width).fill('"\x1f'))
  return Object.values(searchTablesOf(dataSource)).flatMap((table) => {
    const { columns } = table.insertion([])
    const { key } = table.deletion([])
    const insert = { table: table.name, columns, rows: fullBatch(columns.length) }
    const deletion = { table: table.name, key, rows: fullBatch(key.length) }
    const onConflict = { key, add: columns.slice(-1), replace: columns.slice(key.length, -1) }
    return [
      dialect.insert(insert),
      dialect.insert({ ...insert, onConflict }),
      dialect.delete(deletion),
      ...dialect.afterBulkLoad(table.name),
    ]
  })
}

function reads({ dataSource, dialect }: Connection): Sql[] {
  const table = searchTablesOf(dataSource).pages.name
  const a = raw('t.a')
  const rows = dialect.rowset('q', { a: 'code', b: 'text', d: 'integer', e: 'bigint', f: 'double' }, [])
  const pages = [a, undefined].flatMap((order) =>
    [undefined, 0, 10].map((limit) => dialect.page(order, limit)),
  )
  const locks = (['update', 'delete', 'skip-locked'] as const).map((lock) => dialect.lock(lock))
  const values = [
    dialect.readBytes(a),
    dialect.entities.bigintToText(a),
    ...dataSource.getMetadata(Keyed).columns.map((column) => dialect.entities.asColumnValue(a, column)),
    ...dialect.transport.detours.flatMap(({ readBytes }) => readBytes?.(a) ?? []),
  ]
  return [
    sql`SELECT 1 FROM ${rows} ${dialect.lookupJoin(table, 't', sql`${a} = q.a`)}`,
    ...pages.map((page) => sql`SELECT a FROM (SELECT ${a} FROM ${table} t${page}) x`),
    ...locks.map(
      ({ afterTable, atEnd }) => sql`SELECT ${a} FROM ${table} t${afterTable}${dialect.page(a, 1)}${atEnd}`,
    ),
    ...values.map((value) => sql`SELECT ${value} FROM ${table} t`),
  ]
}

test("the tables and every member of SQL Server's dialect pass its check", async () => {
  const connection = await unopened()
  const statements = [...writes(connection), ...reads(connection)].map((statement) => {
    const compiled = connection.compile(statement)
    return { sql: compiled.sql, parameters: compiled.parameters.length }
  })
  expect(checkTsql([...definitions(connection), ...statements])).toEqual([])
})
