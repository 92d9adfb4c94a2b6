import 'reflect-metadata'
import {
  ArrayContainedBy,
  Between,
  DataSource,
  EntitySchema,
  ILike,
  In,
  Like,
  MoreThan,
  Not,
  type DataSourceOptions,
  type SelectQueryBuilder,
} from 'typeorm'
import { defineSearchable, searchable, searchStatus, withSearch } from '../../src'
import { unionAll, withCte } from '../../src/cte'
import { Connection } from '../../src/dialects/connection'
import { finishStatement } from '../../src/cte/dialects/whole-statement'
import { withWorkingTransport } from '../../src/dialects/sample'
import { Adoption } from '../../src/indexing/queue/adoption'
import { readBacklog } from '../../src/indexing/queue/backlog-documents'
import { Outbox } from '../../src/indexing/queue/outbox'
import { contextOf } from '../../src/indexing/search-context'
import { writerConnections } from '../../src/indexing/sync/connections'
import { targetsOf } from '../../src/indexing/sync/read-documents'
import { syncDocuments } from '../../src/indexing/sync/sync-documents'
import { Workplace } from '../../src/indexing/sync/workplace'
import { formerDocuments, formerIndexIds } from '../../src/migrations/former-documents'
import { raw } from '../../src/sql/sql'
import { deleteIndex } from '../../src/storage/contents'
import type { IndexStore, Transact } from '../../src/storage/index-store'
import { ifLeaseIsFree } from '../../src/storage/lease'
import { deletePages, deleteStrayPages, filesOf, MissingPage, writePages } from '../../src/storage/pages'
import { pendingDocuments, removePending } from '../../src/storage/pending-rows'
import { deleteSegmentRows, readSegmentRows, writeSegmentRows } from '../../src/storage/segment-rows'
import { readSnapshot } from '../../src/storage/snapshot'
import { drivenBy } from '../search/filter-sides'
import { openSearchable } from '../support/search-source'
import { sqliteDatabases } from '../support/sqlite-databases'
import type { Statement } from '../support/statement-recorder'
import { checkTsql } from './check-tsql'

const ENTITIES = [{ id: Number }, { id: String, line: Number }].map((key, i) => {
  const keyColumns = Object.fromEntries(
    Object.entries(key).map(([name, type]) => [name, { type, primary: true }]),
  )
  const columns = {
    ...keyColumns,
    text: { type: String },
    genre: { type: String },
    views: { type: Number },
    sizes: { type: 'simple-array' as const },
  }
  const entity = new EntitySchema<any>({ name: `item${i}`, columns })
  defineSearchable(entity, { fields: ['text', 'genre'], standalone: ['genre', 'sizes'] })
  return entity
})

/** Pending documents and the indexes' records as a snapshot's statement returns them, so that searches have matches to ask the tables about. */
async function pendingRows(): Promise<{ indexId: string }[]> {
  const dataSource = await openSearchable(sqliteDatabases[0], ENTITIES)
  const rows = [1, 2].map((id) => ({ id, line: 1, text: 'fox', genre: 'a', views: id, sizes: ['42'] }))
  for (const entity of ENTITIES) await dataSource.manager.insert(entity, rows)
  return dataSource
    .query(
      `SELECT indexId, 1 AS kind, document AS id, part, parts, stamp, data FROM search_index
        UNION ALL SELECT indexId, 0, id, 0, 1, stamp, data FROM search_segment`,
    )
    .finally(() => dataSource.destroy())
}

async function search(dataSource: DataSource, entity: EntitySchema): Promise<void> {
  const items = searchable(dataSource.getRepository<any>(entity))
  const fox = () => items.search('fox')
  for (const builder of [
    fox(),
    fox().where('views', In(Array.from({ length: 1900 }, (_, i) => i))),
    fox().where('views', MoreThan(1)).where('text', Like('f%')).where('sizes', Between('41', '43')),
    fox().where([
      { sizes: '41', views: In(['9007199254740993', 1.5]) },
      { text: MoreThan('a') },
      { text: Not(ILike('a%')), views: ArrayContainedBy([]) },
    ]),
    fox().orderBy('genre', 'ASC').orderBy('views', 'DESC'),
  ])
    await builder.paginate()
  const joined = await fox().applyTo(items.createQueryBuilder('e'))
  await joined.skip(1).take(2).getManyAndCount()
  const paired = (builder: SelectQueryBuilder<any>) =>
    withCte(builder)
      .withExpression('pair', 'SELECT 1 AS n')
      .innerJoin('pair', 'p', `p.n = ${builder.alias}.id`)
  await drivenBy('the filter', async () => {
    await fox().where('views', 1).paginate()
    await fox().query(paired).paginate()
    await fox().applyTo(paired(items.createQueryBuilder('e')))
  })
  await items.verifyIndex()
}

async function useStorage(store: IndexStore, indexId: string): Promise<void> {
  const transact: Transact = (step) => step(store)
  const [live] = (await readSnapshot(store, indexId)).segments
  const { id, size } = live.segment
  await writePages(transact, indexId, live.segment)
  const segment = { ...live.segment, id: 'stored', file: undefined }
  await expect(filesOf(store, indexId).load([{ segment, start: 0, end: size }])).rejects.toThrow(MissingPage)
  await deletePages(store, indexId, id)
  await deleteStrayPages(transact, indexId)
  await writeSegmentRows(store, indexId, [live])
  await readSegmentRows(store, indexId)
  await deleteSegmentRows(store, indexId, [id])
  await pendingDocuments(store, indexId).next()
  await removePending(store, indexId, [{ id, part: 0, stamp: id }])
  await ifLeaseIsFree({ ...store, indexId, transact }, async () => {})
  await deleteIndex(store, indexId)

  const { connection } = store
  const former = {
    name: raw('former'),
    column: (name: string) => raw(connection.dataSource.driver.escape(name)),
  }
  await formerIndexIds(connection, former)
  const tables = new Map((['document', 'total'] as const).map((name) => [name, former]))
  await formerDocuments(connection, tables, indexId, undefined).next()
}

/** The statements that searches and upkeep send. No server is there, so all but a snapshot and a count of witnesses come back without rows. */
async function sentStatements(): Promise<Statement[]> {
  const pending = await pendingRows()
  const dataSource = new DataSource(
    withSearch({ type: 'mssql', database: 'test', entities: ENTITIES } as DataSourceOptions),
  )
  await dataSource['buildMetadatas']()
  const statements = new Map<string, Statement>()
  const runner = dataSource.createQueryRunner()
  dataSource.createQueryRunner = () => runner
  runner.connect = runner.release = runner.startTransaction = runner.commitTransaction = async () => {}
  runner.query = async (given: string, parameters: any = [], isStructured?: boolean): Promise<any> => {
    // As the method that this replaces does, once withCte() has been called.
    const sql = finishStatement(given)
    statements.set(sql, { sql, parameters: parameters.length })
    const values = parameters.map((parameter: any) => parameter?.value ?? parameter)
    const rows = sql.includes(' AS kind,')
      ? pending.filter(({ indexId }) => values.includes(indexId))
      : sql.includes(' AS n0')
        ? [{ n0: 2 }]
        : []
    return isStructured ? { records: rows } : rows
  }
  const context = contextOf(dataSource)
  const connections = writerConnections(context, runner)
  const { store, data } = connections

  const sample = withWorkingTransport(data.dialect, (dialect) => async (statement) => [
    ...(await new Connection(runner, dialect).query(statement)),
    {},
  ])
  await expect(sample).rejects.toThrow('binary data')
  for (const [i, index] of context.indexes.entries()) {
    await search(dataSource, ENTITIES[i])
    await useStorage(store, index.id)
    await syncDocuments(connections, index, targetsOf(index, [index.keys.columns.map(() => '1')]))
    await readBacklog(new Workplace(context, runner), index, 10)
    const entry = { id: '!a', attempts: 0, route: '', label: '["1"]', touch: undefined }
    await new Adoption(context, index).adopt(data, [entry])
    await data.columnNamesOf(index.metadata)
  }
  await searchStatus(dataSource)
  await new Outbox(context, data).take({ group: 'a', before: 'b', dueAt: 1, failedAfter: 'c' }, 10, true)

  const items = () => runner.manager.createQueryBuilder(ENTITIES[0], 'i')
  const step = items().select('i.id', 'id').innerJoin('walk', 'w', 'w.id = i.views')
  const walk = () =>
    withCte(items())
      .withRecursiveExpressionAndCycleDetection('walk', unionAll(items().select('i.id', 'id'), step), 'id')
      .innerJoin('walk', 'w', 'w.id = i.id')
  await walk().recursionLimit(3).orderBy('w.id').skip(1).take(2).getManyAndCount()
  await walk()
    .update()
    .set({ views: () => 'w.id' })
    .execute()
  await walk().insertUsing('copy', ['id'], 'SELECT id FROM walk')
  return [...statements.values()]
}

test('whole statements for SQL Server pass its check', async () => {
  const statements = await sentStatements()
  for (const name of ['index', 'segment', 'page', 'lease', 'queue', 'candidate', 'hit'])
    expect(statements).toContainEqual(
      expect.objectContaining({ sql: expect.stringContaining(`search_${name}`) }),
    )
  expect(checkTsql(statements)).toEqual([])
})
