import MiniSearch from 'minisearch'
import type { DataSource } from 'typeorm'
import { unique } from '../../src/util/collections'
import { markdownTable } from '../markdown'
import { readDebianPackages } from '../speed/catalogue/debian-packages'
import { wordsOf } from '../speed/corpus'
import type { Paper } from './collection'
import type { Options } from './options'
import { indexWithFts5, TITLE_WEIGHT, withPapers, wordNetPapers } from './papers'
import { TYPINGS, type TitleQuery } from './title-queries'

/** The ids of the top 10. */
type Engine = (text: string) => Promise<number[]>

const MEASURES = {
  whole: { name: 'typed whole, first', within: 1 },
  joined: { name: 'typed joined, in the top 10', within: 10 },
  split: { name: 'typed split, in the top 10', within: 10 },
  swapped: { name: 'as seven letters with a swap, in the top 10', within: 10 },
}

/** How often a title is found by what somebody would type for it. */
export async function scoreTitles(options: Options): Promise<string> {
  const packages = readDebianPackages().map(({ name, summary, text }, i) => ({
    id: i + 1,
    title: name,
    text: `${summary} ${text}`,
  }))
  const rows: string[][] = []
  for (const [corpus, set, kinds] of [
    ["A package's name", { name: 'packages', papers: packages, titleWeight: TITLE_WEIGHT }, ['whole']],
    ["WordNet's words", wordNetPapers(), ['whole', 'joined', 'split', 'swapped']],
  ] as const) {
    const titles = new Map(set.papers.map(({ id, title }) => [id, title.toLowerCase()]))
    await withPapers(set, options, async (repository, dataSource) => {
      const ours: Engine = (text) => repository.search(text).take(10).getKeys()
      const engines = [[ours], ...(options.peers ? await peersFor(dataSource, set.papers) : [])]
      for (const kind of kinds) {
        const { name, within } = MEASURES[kind]
        const queries = TYPINGS[kind](unique(titles.values()))
        const cells = [`${corpus}, ${name}`, String(queries.length)]
        for (const settings of engines) {
          const shares = []
          for (const engine of settings) shares.push(await shareFound(engine, queries, titles, within))
          cells.push(`${(100 * Math.max(...shares)).toFixed(1)}%`)
        }
        rows.push(cells)
      }
    })
  }
  const peers = options.peers ? ['SQLite FTS5', 'MiniSearch'] : []
  return markdownTable(['Title found', 'Queries', 'typeorm-searchable', ...peers], rows)
}

/** Each peer comes plain and as tolerant as it can be, and the better result counts. */
async function peersFor(dataSource: DataSource, papers: readonly Paper[]): Promise<Engine[][]> {
  await indexWithFts5(dataSource)
  const fts5 = ['', '*'].map((wildcard): Engine => async (text) => {
    const anyWord = wordsOf(text).map((word) => `"${word}"`)
    const rows = await dataSource.query(
      `SELECT rowid AS id FROM fts WHERE fts MATCH ? ORDER BY bm25(fts, ${TITLE_WEIGHT}, 1) LIMIT 10`,
      [anyWord.join(' OR ') + wildcard],
    )
    return rows.map(({ id }: Paper) => id)
  })

  const index = new MiniSearch<Paper>({
    fields: ['title', 'text'],
    searchOptions: { boost: { title: TITLE_WEIGHT } },
  })
  index.addAll(papers)
  const miniSearch = [{}, { prefix: true, fuzzy: 0.2 }].map(
    (options): Engine =>
      async (text) =>
        index
          .search(text, options)
          .slice(0, 10)
          .map(({ id }) => id),
  )
  return [fts5, miniSearch]
}

/** Several entries may have one title, and any of them will do. */
async function shareFound(
  engine: Engine,
  queries: readonly TitleQuery[],
  titles: ReadonlyMap<number, string>,
  within: number,
): Promise<number> {
  let found = 0
  for (const { text, title } of queries)
    if ((await engine(text)).slice(0, within).some((id) => titles.get(id) === title)) found++
  return found / queries.length
}
