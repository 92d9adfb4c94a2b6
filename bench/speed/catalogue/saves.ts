import type { Contenders } from '../contenders'
import { wordsOf } from '../corpus'
import { figure, figures, type Figures } from '../report'
import { SAVES } from '../sizes'
import { race } from '../timing'
import type { Catalogue, Product } from './catalogue'

const [SHORT, LONG] = [50, 500]
const LONG_SAVES = Math.ceil(0.4 * SAVES)

export async function measureSaves(
  { ours, release }: Contenders<Product>,
  catalogue: Catalogue,
): Promise<Figures> {
  const numbers = (length: number, first: number, step = 1) =>
    Array.from({ length }, (_, i) => first + Math.floor(i * step))
  const spread = Math.min(SAVES, catalogue.size)
  const longRows = numbers(LONG_SAVES, catalogue.size + SAVES + 1)
  // An update replaces a text of about its own length. The rows that `reindex()` found are short.
  const classes = [
    { kind: 'Insert', words: SHORT, rows: numbers(SAVES, catalogue.size + 1) },
    { kind: 'Update', words: SHORT, rows: numbers(spread, 1, catalogue.size / spread) },
    { kind: 'Insert', words: LONG, rows: longRows },
    { kind: 'Update', words: LONG, rows: longRows },
  ]
  const result: Figures = {}
  for (const { kind, words, rows } of classes) {
    const times = await race(
      rows.map((n) => documentOf(catalogue, n, words, kind)),
      {
        ours: (row) => ours.repository.save({ ...row }),
        release: (row) => release.repository.save({ ...row }),
      },
    )
    const name = `${kind} of ${words} words`
    result[`${name}, mean (p99) ms: ours / release`] = [times.ours, times.release]
      .map(({ mean, p99 }) => `${figure(mean)} (${figure(p99)})`)
      .join(' / ')
    result[`${name}, ours ÷ release: mean / p99`] = figures(
      times.ours.mean / times.release.mean,
      times.ours.p99 / times.release.p99,
    )
  }
  return result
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
