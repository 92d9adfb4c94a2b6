import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../../../test/support/child-process'
import type { TestDatabase } from '../../../test/support/databases'
import { wordNetCorpus, wordNetRows } from '../corpus'
import { LIMITS } from '../limits'
import { Native, NATIVE_COUNT_FACTOR } from '../native'
import type { Options } from '../options'
import { Queries, WARM_UP_QUERIES } from '../queries'
import { checkCounts, count, heading, showRatio, showTimes, showValue } from '../report'
import { Table } from '../table'
import { geometricMean, medianRatio, race } from '../timing'
import { drawChart } from './chart'
import { basicClasses, otherClasses, type QueryClass } from './classes'
import { writerOf } from './writes'

// A smaller corpus runs out of different prefixes.
const ROWS_PER_QUERY = 50
const CHARTED = ['SQLite', 'PostgreSQL', 'MariaDB']

/** Our time over the native index's, by database and class. */
const charted: Record<string, Record<string, number>> = {}

export async function reportWordNet(database: TestDatabase, options: Options): Promise<void> {
  const rows = wordNetRows(options.rows)
  heading(`WordNet on ${database.name}, ${count(rows.length)} rows`)
  const table = await Table.searchable(database, wordNetCorpus(rows))
  const native = new Native(await Table.plain(database, wordNetCorpus(rows)))
  showRatio('Build, s', await table.build(), 'native', await native.build())
  showRatio('Index, MB', await table.megabytes(), 'native', await native.megabytes())

  const queries = new Queries(rows)
  const write = writerOf(rows, [table, native.table])
  const raceClass = (one: QueryClass, length: number) =>
    race(
      Array.from({ length: Math.min(Math.ceil(length), one.available ?? Infinity) }, one.draw),
      { ours: (words) => one.ours(table.repository, words), peer: (words) => one.native(native, words) },
      write,
    )
  const ratiosOf = async (classes: QueryClass[], length: number, note = '') => {
    const ratios: Record<string, number> = {}
    for (const one of classes) {
      const { ours, peer } = await raceClass(one, length)
      showTimes(one.name + note, ours, 'native', peer)
      if (one.name === 'paginate') checkCounts('Its total', ours, 'native', peer, NATIVE_COUNT_FACTOR)
      ratios[one.name] = medianRatio(ours, peer)
    }
    return ratios
  }

  const basic = basicClasses(queries)
  for (const one of basic) await raceClass(one, WARM_UP_QUERIES / basic.length)
  await native.choosePageStatements(Array.from({ length: 12 }, () => ({ words: queries.content(3) })))
  // There are only 400 common words.
  const length = Math.min(options.queries, 200, rows.length / ROWS_PER_QUERY)
  const firstFour = await ratiosOf(basic, length)
  const name = 'Ours ÷ native, geometric mean of these four'
  showValue(name, geometricMean(Object.values(firstFour)), LIMITS.toNativeOnWordNet)
  const withPrefix = await ratiosOf(basicClasses(queries, {}), length / 2, ', our last word a prefix')
  showValue(name, geometricMean(Object.values(withPrefix)))
  charted[database.name] = { ...firstFour, ...(await ratiosOf(otherClasses(queries), length)) }

  // The chart is part of the docs, which a partial run must not overwrite.
  if (rows.length < options.rows && CHARTED.every((one) => one in charted)) {
    const chart = drawChart(Object.fromEntries(CHARTED.map((one) => [one, charted[one]])))
    writeFileSync(join(ROOT, 'docs/performance.svg'), chart)
  }
}
