import { SearchError, type SearchRepository } from '../../../src'
import type { TestDatabase } from '../../../test/support/databases'
import { wordNetCorpus, wordNetRows, type Row } from '../corpus'
import { LIMITS } from '../limits'
import { PER_PAGE } from '../native'
import type { Options } from '../options'
import { count, figure, heading, showText, showValue } from '../report'
import { Table } from '../table'
import { wallAndStallOf } from '../timing'
import { costlyQueries, type CostlyQuery } from './worst-queries'

const ROWS = 20_000
const PAGE = { perPage: PER_PAGE }

type Form = (entries: SearchRepository<Row>, query: CostlyQuery) => Promise<unknown>

const FORMS: Record<string, Form> = {
  page: (entries, { text, options }) => entries.search(text, options).paginate(PAGE),
  classic: (entries, { text, options }) =>
    entries.search(text, { ...options, ranking: 'classic' }).paginate(PAGE),
  filtered: (entries, { text, options }) =>
    entries.search(text, options).where('kind', 'noun').paginate(PAGE),
  facets: (entries, { text, options }) => entries.search(text, options).getFacets(['kind']),
  suggestions: (entries, { text, options }) => entries.search(text, options).getSuggestions(),
}

export async function reportWorst(database: TestDatabase, options: Options): Promise<void> {
  const rows = wordNetRows(Math.min(ROWS, options.rows))
  heading(`The costliest queries on ${database.name}, ${count(rows.length)} WordNet rows`)
  const table = await Table.searchable(database, wordNetCorpus(rows))
  await table.build()
  await measureQueries(table, costlyQueries(rows))
  await measureMerges(table, rows)
}

/** Each runs once and with an empty cache, since a first run is the costliest. */
async function measureQueries(table: Table<Row>, queries: readonly CostlyQuery[]): Promise<void> {
  let [longestWall, longestStall] = [0, 0]
  for (const query of queries) {
    for (const form of query.inEveryForm ? Object.keys(FORMS) : ['page']) {
      await table.reopen()
      let refusal = ''
      const { wall, stall } = await wallAndStallOf(() =>
        FORMS[form](table.repository, query).catch((error: unknown) => {
          if (!(error instanceof SearchError)) throw error
          refusal = `, refused: ${error.code}`
        }),
      )
      showText(`${query.name}: ${form}, ms (longest stall)`, `${figure(wall)} (${figure(stall)})${refusal}`)
      longestWall = Math.max(longestWall, wall)
      longestStall = Math.max(longestStall, stall)
    }
  }
  showValue('The slowest query, ms', longestWall, LIMITS.queryMilliseconds)
  showValue('Longest stall during a query, ms', longestStall, LIMITS.stallMilliseconds)
}

/** Saves a third of the rows anew, which leaves enough dead documents for the whole index to be rewritten. */
async function measureMerges(table: Table<Row>, rows: readonly Row[]): Promise<void> {
  const segments = async () =>
    (await table.dataSource.query<{ id: string }[]>("SELECT id FROM search_segment WHERE id <> '_'")).map(
      ({ id }) => String(id),
    )
  const built = await segments()
  const changed = rows.filter((_, i) => i % 3 === 0).map((row) => ({ ...row, gloss: `${row.gloss} anew` }))
  const { stall } = await table.saveEach(changed)
  if ((await segments()).some((id) => built.includes(id)))
    throw new Error('The saves led to no merge of the index.')
  showValue('Longest stall during saves and their merges, ms', stall, LIMITS.stallMilliseconds)
}
