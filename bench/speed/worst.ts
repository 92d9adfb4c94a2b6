import { SearchError, type SearchRepository } from '../../src'
import { withIndexed } from './contenders'
import { wordNetCorpus, wordNetRows, type Row } from './corpus'
import { ourLibrary } from './libraries'
import { PER_PAGE } from './native'
import { count, figures, report, type Figures } from './report'
import { MOST_WORDNET_ROWS } from './sizes'
import { wallAndHoldOf } from './timing'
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

export function reportWorst(): Promise<void> {
  const rows = wordNetRows(Math.min(ROWS, MOST_WORDNET_ROWS))
  const queries = costlyQueries(rows)
  return report(`${count(rows.length)} WordNet rows, ms: wall time / longest hold`, (database) =>
    withIndexed(database, wordNetCorpus(rows), ourLibrary, async ({ repository, build }) => {
      await build()
      return measure(repository, queries)
    }),
  )
}

/** Each runs once and with no warm-up, since a first run is the costliest. */
async function measure(entries: SearchRepository<Row>, queries: readonly CostlyQuery[]): Promise<Figures> {
  const result: Figures = {}
  let [longestWall, longestHold] = [0, 0]
  for (const query of queries) {
    for (const form of query.inEveryForm ? Object.keys(FORMS) : ['page']) {
      let refusal = ''
      const { wall, hold } = await wallAndHoldOf(() =>
        FORMS[form](entries, query).catch((error: unknown) => {
          if (!(error instanceof SearchError)) throw error
          refusal = ` (refused: ${error.code})`
        }),
      )
      result[`${query.name}: ${form}`] = figures(wall, hold) + refusal
      longestWall = Math.max(longestWall, wall)
      longestHold = Math.max(longestHold, hold)
    }
  }
  return { ...result, 'The longest': figures(longestWall, longestHold) }
}
