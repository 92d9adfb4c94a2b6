import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../../test/support/child-process'
import { markdownTable } from '../markdown'
import { drawChart } from './chart'
import { withContenders } from './contenders'
import { Contest, type ClassTimings } from './contest'
import { wordNetCorpus, wordNetRows } from './corpus'
import { count, figure, medianAndP95, report } from './report'
import { MOST_WORDNET_ROWS } from './sizes'

const CHARTED = ['SQLite', 'PostgreSQL', 'MariaDB']

export async function reportContest(): Promise<void> {
  const rows = wordNetRows(MOST_WORDNET_ROWS)
  const results: Record<string, ClassTimings> = {}
  await report(`WordNet, ${count(rows.length)} rows`, (database) =>
    withContenders(database, wordNetCorpus(rows), async (contenders) => {
      const { totals, classes } = await new Contest(contenders, rows).run()
      results[database.name] = classes
      return totals
    }),
  )
  for (const [name, classes] of Object.entries(results)) console.log(`${classTable(name, classes)}\n`)

  // The chart is part of the docs, which a partial run must not overwrite.
  if (rows.length < MOST_WORDNET_ROWS && CHARTED.every((name) => name in results)) {
    const charted = Object.fromEntries(CHARTED.map((name) => [name, results[name]]))
    writeFileSync(join(ROOT, 'docs/performance.svg'), drawChart(charted))
  }
}

function classTable(database: string, classes: ClassTimings): string {
  const header = [
    `${database}: median (p95), ms`,
    'ours',
    'release',
    'native',
    'ours ÷ release',
    'ours ÷ native',
  ]
  const lines = Object.entries(classes).map(([name, { ours, release, native }]) => [
    name,
    ...[ours, release, native].map(medianAndP95),
    ...[release, native].map((peer) => figure(ours.median / peer.median)),
  ])
  return markdownTable(header, lines)
}
