import { wordsOf } from '../corpus'
import { LIMITS } from '../limits'
import { figure, heading, showRatio, showText } from '../report'
import { Table } from '../table'
import { percentile } from '../timing'
import type { Catalogue, Product, ProductTable } from './catalogue'
import type { Site } from './site'

const [SHORT, LONG] = [50, 500]

interface SaveClass {
  name: string
  limit: number
  /** For each table. The mean includes the merges that went on after the last save. */
  times: { mean: number; p99: number; max: number }[]
}

export async function reportSaves(site: Site): Promise<void> {
  const { keys } = site.options
  heading(site.title('`save()`'))
  const tables = []
  for (const kind of keys) {
    tables.push((await site.ours(kind)).table, await Table.plain(site.database, site.catalogue(kind)))
  }
  for await (const { name, limit, times } of timeSaves(site, tables)) {
    for (const [i, kind] of keys.entries()) {
      const [ours, plain] = times.slice(2 * i)
      showRatio(`${name}, ${kind}: mean ms`, ours.mean, 'no index', plain.mean, limit)
      const tails = [ours, plain].map(({ p99, max }) => `${figure(p99)}, ${figure(max)}`)
      showText('Its p99 and maximum, ms', `${tails[0]} (no index: ${tails[1]})`)
    }
    if (keys.length === 2)
      showRatio(`${name}, uuid: mean ms`, times[2].mean, 'integer', times[0].mean, LIMITS.uuidToInteger)
  }
}

export async function* timeSaves(site: Site, tables: readonly ProductTable[]): AsyncGenerator<SaveClass> {
  const { saves, rows } = site.options
  const spread = Math.min(saves, rows)
  const existing = Array.from({ length: spread }, (_, i) => 1 + Math.floor((i * rows) / spread))
  const long = site.newRows(Math.ceil(saves / 2))
  // An update replaces a text of about its own length. The rows that `reindex()` found are short.
  const classes = [
    { kind: 'Insert', words: SHORT, numbers: site.newRows(saves), limit: LIMITS.shortSave },
    { kind: 'Update', words: SHORT, numbers: existing, limit: LIMITS.shortSave },
    { kind: 'Insert', words: LONG, numbers: long, limit: LIMITS.longSave },
    { kind: 'Update', words: LONG, numbers: long, limit: LIMITS.longSave },
  ]
  for (const { kind, words, numbers, limit } of classes) {
    // A text of its own for each call, since TypeORM skips an update that changes nothing.
    const version = `${kind} ${long[0]}`
    const times = await timeClass(tables, numbers, (catalogue, n) => documentOf(catalogue, n, words, version))
    yield { name: `${kind} of ${words} words`, limit, times }
  }
}

/**
 * Tables that took turns at each save would pay for each other's merges. So each does half of its saves at once, and the
 * second halves go in reverse order, which evens out a drift in the machine's speed.
 */
async function timeClass(
  tables: readonly ProductTable[],
  numbers: readonly number[],
  rowOf: (catalogue: Catalogue, n: number) => Product,
): Promise<SaveClass['times']> {
  const runs = tables.map((table) => ({ table, samples: [] as number[], total: 0 }))
  for (const half of [0, 1]) {
    for (const run of half === 0 ? runs : runs.toReversed()) {
      const rows = numbers.filter((_, i) => i % 2 === half).map((n) => rowOf(run.table.corpus, n))
      const { samples, total } = await run.table.saveEach(rows)
      run.samples = run.samples.concat(samples)
      run.total += total
    }
  }
  return runs.map(({ samples, total }) => ({
    mean: total / samples.length,
    p99: percentile(samples, 0.99),
    max: percentile(samples, 1),
  }))
}

/** Row `n`, with as many descriptions as it takes to have this many words in its three fields. */
function documentOf(catalogue: Catalogue, n: number, words: number, version: string): Product {
  const row = catalogue.invented(n, version)
  const wanted = words - wordsOf(`${row.name} ${row.summary}`).length
  const text: string[] = []
  for (let part = 0; text.length < wanted; part++)
    text.push(...wordsOf(catalogue.invented(n, `${version} ${part}`).text))
  return { ...row, text: text.slice(0, wanted).join(' ') }
}
