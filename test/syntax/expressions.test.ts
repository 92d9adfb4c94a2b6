import 'reflect-metadata'
import { DataSource, EntitySchema, type DataSourceOptions } from 'typeorm'
import { sql, unionAll, withCte } from '../../src/cte'
import type { Statement } from '../support/statement-recorder'
import { checkTsql } from './check-tsql'

const Node = new EntitySchema<{ id: Buffer; parent: Buffer; size: number }>({
  name: 'node',
  columns: {
    id: { type: 'varbinary', length: 16, primary: true },
    parent: { type: 'varbinary', length: 16 },
    size: { type: Number },
  },
})

/** Builders of TypeORM's real driver, which write SQL without a server. */
async function buildersFor(type: string) {
  const dataSource = new DataSource({ type, database: 'test', entities: [Node] } as DataSourceOptions)
  await dataSource['buildMetadatas']()
  const nodes = () => dataSource.createQueryBuilder(Node, 'n')
  const body = unionAll(nodes().where({ size: 0 }), nodes().innerJoin('tree', 't', 't.id = n.parent'))
  const joined = () =>
    withCte(nodes())
      .withRecursiveExpressionAndCycleDetection('tree', body, 'id', { pathColumn: 'path' })
      .innerJoin('tree', 't', 't.id = n.id')
  return { nodes, joined }
}

test('paged writes, lists and paths for SQL Server pass its check', async () => {
  const { nodes, joined } = await buildersFor('mssql')
  const values = { size: () => 't.size + 1' }
  const listed = sql`SELECT id FROM node WHERE size IN (${[1, 2]}) AND size NOT IN (${[]})`
  const statements = [
    joined().update(values),
    joined().orderBy('t.size').update(values),
    joined().orderBy('t.size').limit(2).update(values),
    joined().orderBy('t.size').skip(1).take(2).update(values),
    joined().addSelect('t.size', 'rank').orderBy('rank').limit(2).offset(1).delete(),
    withCte(nodes()).orderBy('n.id', 'DESC').take(1).update({ size: 1 }),
    withCte(nodes()).withExpression('e', listed).innerJoin('e', 'e', 'e.id = n.id'),
    joined().from('tree', 'n'),
  ].map((builder): Statement => {
    const [text, parameters] = builder.getQueryAndParameters()
    return { sql: text, parameters: parameters.length }
  })
  expect(checkTsql(statements)).toEqual([])
})

test('MySQL cannot merge the rows of a joined update into it, which would be its error 1093', async () => {
  const { joined } = await buildersFor('mysql')
  for (const query of [joined(), joined().take(2), joined().limit(2)])
    expect(query.update({ size: () => 't.size' }).getSql()).toMatch(/ `node`, \(SELECT DISTINCT /)
})

test('SQL Server falls back on hexadecimal for a key without style 126, as a binary one is', async () => {
  const { joined } = await buildersFor('mssql')
  expect(joined().getSql()).toContain(
    'COALESCE(TRY_CONVERT(NVARCHAR(MAX), w."n_id", 126), CONVERT(NVARCHAR(MAX), w."n_id", 2))',
  )
})
