import { WARM_UP_QUERIES } from '../queries'
import { LIMITS } from '../limits'
import { checkCounts, count, heading, showRatio, showTimes, showValue } from '../report'
import { Table } from '../table'
import { percentile } from '../timing'
import type { ProductTable } from './catalogue'
import { inNewProcess, type Step } from './new-process'
import { racePages } from './pages'
import type { ProductSearch } from './searches'
import type { Site } from './site'

const GROWTH = 10
const CLIENTS = 8
const NEW_PROCESSES = 5

/** Both sizes get the same searches, from the rows that they have in common. */
export async function reportScale(site: Site): Promise<void> {
  const { database, options, traffic } = site
  if (database.family !== 'postgres') return
  const [keys] = options.keys
  heading(site.title('Ten times the catalogue', keys, GROWTH * options.rows))
  const peer = `${count(options.rows)} rows`
  const small = await site.ours(keys)
  const large = await Table.searchable(database, site.catalogue(keys, GROWTH * options.rows))

  const searching: Step[] = [
    { searches: traffic.searches(WARM_UP_QUERIES), clients: 1 },
    { searches: traffic.searches(2 * options.queries), clients: CLIENTS },
  ]
  const [built, searched, crowded] = await inNewProcess(large, ['reindex', ...searching])
  showRatio('Build, s', built.milliseconds / 1000, peer, small.seconds, LIMITS.tenfoldGrowth)
  showRatio('All our tables, MB', await large.megabytes(), 'text', large.textBytes / 1e6, LIMITS.sizeToText)
  showValue('Peak memory after `reindex()`, MB', built.peakMegabytes, LIMITS.peakMegabytes)
  showValue('The same after searches too', searched.peakMegabytes, LIMITS.peakMegabytes)
  showValue(`The same after ${CLIENTS} clients too`, crowded.peakMegabytes, LIMITS.peakMegabytes)
  const [, smallCrowded] = await inNewProcess(small.table, searching)
  const [rate, smallRate] = [crowded, smallCrowded].map(
    ({ milliseconds }) => (2000 * options.queries) / milliseconds,
  )
  showRatio(`Pages a second, ${CLIENTS} clients`, rate, peer, smallRate)

  const pages = await racePages(traffic, large, small.table)
  showTimes('Filtered page', pages.ours, peer, pages.peer, LIMITS.tenfoldGrowth)
  const scaled = { answers: pages.peer.answers.map((total) => GROWTH * Number(total)) }
  checkCounts('Its total', pages.ours, `${GROWTH} times that of ${peer}`, scaled, 2)

  const searches = traffic.searches(NEW_PROCESSES)
  const [first, smallFirst] = [await firstPage(large, searches), await firstPage(small.table, searches)]
  showRatio("A new process's first page, median ms", first.milliseconds, peer, smallFirst.milliseconds)
  showRatio('What it reads, median MB', first.megabytes, peer, smallFirst.megabytes)
}

async function firstPage(table: ProductTable, searches: readonly ProductSearch[]) {
  const costs = []
  for (const search of searches)
    costs.push(...(await inNewProcess(table, [{ searches: [search], clients: 1 }])))
  const [times, bytes] = [costs.map((cost) => cost.milliseconds), costs.map((cost) => cost.bytesRead)]
  return { milliseconds: percentile(times, 0.5), megabytes: percentile(bytes, 0.5) / 1e6 }
}
