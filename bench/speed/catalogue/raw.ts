import { setImmediate } from 'node:timers/promises'
import type { DataSource } from 'typeorm'
import { bulkInsert } from '../bulk-load'
import { TABLE } from '../corpus'
import { LIMITS } from '../limits'
import { checkCounts, count, heading, showRatio, showTimes, showValue } from '../report'
import { Table } from '../table'
import { millisecondsOf, race } from '../timing'
import type { Product, ProductTable } from './catalogue'
import type { Site } from './site'

const INSERTED_ROWS = 100_000
const MIGRATION_RUNS = 10
const PEER = 'no triggers'

/** Another program writes to a table with our triggers, and to the same table without. No search runs meanwhile. */
export async function reportRaw(site: Site): Promise<void> {
  const [keys] = site.options.keys
  heading(site.title('Raw SQL', keys))
  const [{ table }, plain] = [await site.ours(keys), await Table.plain(site.database, site.catalogue(keys))]
  await timeMigrations(table, plain)
  const [ours, peer] = [await table.connect(undefined), await plain.connect(undefined)]
  try {
    await timeUpdates(site, table, ours, peer)
    await timeInsert(site, table, ours, peer)
  } finally {
    for (const dataSource of [ours, peer]) await dataSource.destroy()
  }
}

async function timeMigrations(table: ProductTable, plain: ProductTable): Promise<void> {
  const contenders = {
    ours: () => table.dataSource.runMigrations(),
    peer: () => plain.dataSource.runMigrations(),
  }
  // The first run records the migration, whose tables `synchronize` has made.
  await race([0], contenders)
  // Each real run is a new process, with nothing cached.
  const { ours, peer } = await race(Array(MIGRATION_RUNS).fill(0), contenders, () => table.reopen())
  showTimes('`migration:run` on a complete index', ours, 'no index', peer)
}

async function timeUpdates(
  site: Site,
  table: ProductTable,
  ours: DataSource,
  peer: DataSource,
): Promise<void> {
  const { saves, rows } = site.options
  const spread = Math.min(saves, rows)
  const changed = Array.from({ length: spread }, (_, i) =>
    table.corpus.invented(1 + Math.floor((i * rows) / spread), 'raw'),
  )
  const [text, section, id] = [0, 1, 2].map((position) => table.engine.placeholder(position))
  const update = (dataSource: DataSource) => (row: Product) =>
    dataSource.query(`UPDATE ${TABLE} SET text = ${text}, section = ${section} WHERE id = ${id}`, [
      row.text,
      'updated',
      row.id,
    ])
  const runs = await race(changed, { ours: update(ours), peer: update(peer) })
  showTimes('An update of one row', runs.ours, PEER, runs.peer, LIMITS.rawUpdate)
  await timeFirstSearch(`The first search after ${count(runs.ours.samples.length)} of them`, table, 'updated')
}

async function timeInsert(
  site: Site,
  table: ProductTable,
  ours: DataSource,
  peer: DataSource,
): Promise<void> {
  const numbers = site.newRows(Math.min(INSERTED_ROWS, site.options.rows))
  const rows = numbers.map((n) => ({ ...table.corpus.invented(n, 'raw'), section: 'inserted' }))
  const seconds = async (dataSource: DataSource) =>
    (await millisecondsOf(() => bulkInsert(dataSource, table.engine, table.corpus, rows))) / 1000
  const without = await seconds(peer)
  showRatio(`An insert of ${count(rows.length)} rows, s`, await seconds(ours), PEER, without)
  await timeFirstSearch('The first search after it', table, 'inserted')
}

/** The search counts the rows that the writes put into `section`, so it cannot be fast by missing some. */
async function timeFirstSearch(name: string, table: ProductTable, section: string): Promise<void> {
  const { repository } = table
  const search = () => repository.search('', { blank: 'all' }).where('section', section).paginate()
  const answers: number[] = []
  showValue(`${name}, ms`, await millisecondsOf(async () => answers.push((await search()).total)))
  await setImmediate()
  showValue('The next one, ms', await millisecondsOf(search))
  checkCounts('Its total', { answers }, 'the table', { answers: [await repository.countBy({ section })] }, 1)
  // What it has left running must not slow the next measurement down.
  await table.reopen()
}
