import { Table, type EntityMetadata, type QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { contextOf } from '../indexing/search-context'
import { sql } from '../sql/sql'
import { withLease } from '../storage/lease'
import { SegmentWriter } from '../storage/segment-writer'
import { dataSourceOf } from '../typeorm/data-source-of'
import { formerDocuments, formerIndexIds } from './former-documents'
import { formerTablesOf, type FormerName, type FormerTable } from './former-tables'
import { finishTables } from './finish-tables'
import { queueWrappedKeys } from './wrapped-keys'

/**
 * Creates the library's tables, and converts what an earlier format has stored. MySQL commits each change of a table
 * by itself, so the steps are in an order in which it can be interrupted and run again.
 */
export async function upgrade(runner: QueryRunner): Promise<void> {
  const [{ tables, settings }, connection] = [contextOf(dataSourceOf(runner)), new Connection(runner)]
  const former = await formerTablesOf(runner)
  const drop = async (...names: FormerName[]): Promise<void> => {
    for (const table of names.flatMap((name) => former.get(name) ?? []))
      await connection.query(sql`DROP TABLE ${table.name}`)
  }
  // From here on, every search and every indexed write of an earlier release fails.
  await drop('index', 'run', 'term')
  await createTables(runner, [tables.segments, tables.pages, tables.leases, tables.queue])
  if (former.has('document')) {
    await convertDocuments(connection, former)
    if (settings.indexDataSource) await queueWrappedKeys(connection)
  }
  await drop('document', 'total', 'delta')
  // Last, because searches and writes fail without it, and must not meet half an index.
  await createTables(runner, [tables.pending])
}

/** For `synchronize`, which creates the tables of a new install by itself. */
export async function upgradeFormerTables(runner: QueryRunner): Promise<void> {
  if ((await formerTablesOf(runner)).size > 0) await upgrade(runner)
}

async function convertDocuments(
  connection: Connection,
  former: ReadonlyMap<FormerName, FormerTable>,
): Promise<void> {
  const { tables, memory, indexes } = contextOf(connection.dataSource)
  const store = { connection, tables, memory }
  for (const indexId of await formerIndexIds(connection, former.get('document')!)) {
    const index = indexes.find(({ id }) => id === indexId)
    await withLease({ ...store, indexId, transact: (step) => step(store) }, async (lease) => {
      let writer = new SegmentWriter(lease)
      for await (const write of formerDocuments(connection, former, indexId, index)) {
        writer.add(write)
        if (writer.room > 0) continue
        await writer.commit()
        writer = new SegmentWriter(lease)
      }
      await writer.commit()
    })
  }
}

async function createTables(
  runner: QueryRunner,
  tables: readonly { metadata: EntityMetadata }[],
): Promise<void> {
  const entities = tables.map(({ metadata }) => metadata)
  for (const metadata of entities)
    await runner.createTable(Table.create(metadata, dataSourceOf(runner).driver), true)
  await finishTables(runner, entities)
}
