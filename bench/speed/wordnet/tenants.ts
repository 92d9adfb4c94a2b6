import { chunks } from '../../../src/util/collections'
import type { TestDatabase } from '../../../test/support/databases'
import { wordNetCorpus, wordNetRows, type Corpus, type Row } from '../corpus'
import { PER_PAGE } from '../native'
import type { Options } from '../options'
import { Queries } from '../queries'
import { checkCounts, count, heading, showRatio, showTimes, showValue } from '../report'
import { Table } from '../table'
import { millisecondsOf, race } from '../timing'
import { topTen } from './classes'
import { writerOf } from './writes'

const TENANT_ROWS = 118
const MANY_SCOPES = 20_000

export async function reportTenants(database: TestDatabase, options: Options): Promise<void> {
  const all = wordNetRows(options.rows)
  const tenants = Math.ceil(all.length / TENANT_ROWS)
  const rows = all.map((row, i) => ({ ...row, tenant: i % tenants }))
  const own = rows.filter(({ tenant }) => tenant === 0)
  heading(`One tenant of ${own.length} rows among ${count(tenants)}, on ${database.name}`)
  const [alone, shared] = [await filled(database, own), await filled(database, rows)]
  const askerOf = (table: Table<Row>) => async (words: string[]) =>
    (await topTen(table.repository, words.join(' ')).where('tenant', 0).getKeys()).length

  const queries = new Queries(own)
  showValue(
    'First search after the inserts, ms',
    await millisecondsOf(() => askerOf(shared)(queries.content(3))),
  )
  const { ours, peer } = await race(
    Array.from({ length: options.queries }, () => queries.content(3)),
    { ours: askerOf(shared), peer: askerOf(alone) },
    writerOf(own, [alone, shared]),
  )
  showTimes('Three words', ours, 'alone', peer)
  checkCounts('Its hits', ours, 'alone', peer, 1)
}

/** Every row has a scope of its own. */
export async function reportAcrossScopes(database: TestDatabase, options: Options): Promise<void> {
  const rows = wordNetRows(Math.min(MANY_SCOPES, options.rows)).map((row, tenant) => ({ ...row, tenant }))
  heading(`\`acrossScopes()\` on ${database.name}, ${count(rows.length)} scopes`)
  const scoped = await Table.searchable(database, scopedCorpus(rows))
  const unscoped = await Table.searchable(database, wordNetCorpus(rows))
  showRatio('Build, s', await scoped.build(), 'no scopes', await unscoped.build())

  const page = { perPage: PER_PAGE }
  const contenders = {
    ours: async (text: string) => (await scoped.repository.search(text).acrossScopes().paginate(page)).total,
    peer: async (text: string) => (await unscoped.repository.search(text).paginate(page)).total,
  }
  const queries = new Queries(rows)
  const texts = Array.from({ length: options.queries }, () => queries.content(3).join(' '))
  const { ours, peer } = await race(texts, contenders, writerOf(rows, [scoped, unscoped]))
  showRatio('First page, ms', ours.samples[0], 'no scopes', peer.samples[0])
  showTimes('Page', ours, 'no scopes', peer)
  checkCounts('Its total', ours, 'no scopes', peer, 1)
}

function scopedCorpus(rows: readonly Row[]): Corpus<Row> {
  return { ...wordNetCorpus(rows), standalone: ['tenant'], scope: 'tenant' }
}

/** By `insert`, so that the planner has no statistics of the rows. */
async function filled(database: TestDatabase, rows: readonly Row[]): Promise<Table<Row>> {
  const table = await Table.searchable(database, scopedCorpus([]))
  for (const batch of chunks(rows, 500)) await table.repository.insert(batch)
  await table.reopen()
  return table
}
