import { In } from 'typeorm'
import { contextOf } from '../../../src/indexing/search-context'
import { Random } from '../../random'
import { LIMITS } from '../limits'
import { checkCounts, count, showTimes } from '../report'
import { Table } from '../table'
import { race } from '../timing'
import type { Keys, ProductTable } from './catalogue'
import type { Site } from './site'

const [TABLE_ROWS, UPDATED_ROWS] = [20_000, 1000]
const [WARM_UP_ROUNDS, ROUNDS] = [2, 9]

/** One `update()` of a standalone value, beside the same on a table without search. Both are small, to load quickly. */
export async function timeBulkUpdate(site: Site, keys: Keys): Promise<void> {
  const catalogue = site.catalogue(keys, Math.min(TABLE_ROWS, site.options.rows))
  const [table, plain] = [
    await Table.searchable(site.database, catalogue),
    await Table.plain(site.database, catalogue),
  ]
  await table.build()
  const [random, all] = [new Random(10), Array.from(catalogue.rows(), ({ id }) => id)]
  const rounds = Array.from({ length: WARM_UP_ROUNDS + ROUNDS }, (_, round) => ({
    ids: random.shuffled(all).slice(0, UPDATED_ROWS),
    section: `round ${round}`,
  }))
  const update = (on: ProductTable) => (round: (typeof rounds)[number]) =>
    on.repository.update({ id: In(round.ids) }, { section: round.section })
  // One after the other, so that our merges in the background do not slow the plain update down.
  const time = async (on: ProductTable, before?: () => Promise<unknown>) => {
    await race(rounds.slice(0, WARM_UP_ROUNDS), { run: update(on) }, before)
    return (await race(rounds.slice(WARM_UP_ROUNDS), { run: update(on) }, before)).run
  }
  const merges = () => contextOf(table.dataSource).backgroundWork()
  const [peer, ours] = [await time(plain), await time(table, merges)]
  const name = `\`update()\` of a standalone value, ${count(rounds[0].ids.length)} of ${count(catalogue.size)} rows`
  showTimes(name, ours, 'no index', peer, LIMITS.bulkUpdate)
  const { section } = rounds[WARM_UP_ROUNDS + ours.samples.length - 1]
  const found = await table.repository.search('', { blank: 'all' }).where('section', section).getCount()
  const stored = await table.repository.countBy({ section })
  checkCounts('Rows found by it', { answers: [found] }, 'the table', { answers: [stored] }, 1)
}
