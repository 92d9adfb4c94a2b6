import { DocumentSet } from '../../storage/postings/document-set'
import type { ReadMode } from '../../storage/postings/newest-postings'
import type { Searcher } from '../../storage/reading/searcher'
import { readValues } from '../../storage/reading/standalone-values'
import { candidatesByValue } from '../../storage/reading/value-candidates'
import { groupBy } from '../../util/collections'
import type { OpenSearch } from '../expand/query'
import type { Matches } from '../match/matches'
import type { Filters } from './filters'

/** Finding the documents with a value takes about as long as scoring one posting for each this many documents. */
const DOCUMENTS_PER_POSTING = 50
/** Beyond this many candidates for each posting, it is quicker to score them all and filter afterwards. */
const CANDIDATES_PER_POSTING = 2

/** Documents outside which nothing passes the standalone filters, where knowing that pays for this many `postings`. */
export async function candidatesOf(
  { searcher, filters }: OpenSearch,
  postings: number,
): Promise<DocumentSet | undefined> {
  if (filters.standalone.length === 0 || postings * DOCUMENTS_PER_POSTING <= searcher.documents)
    return undefined
  return candidatesByValue(searcher, conditionsOf(filters), postings * CANDIDATES_PER_POSTING)
}

/** Those of `matches` that pass the filters which need no SQL. */
export async function passingInIndex({ searcher, filters }: OpenSearch, matches: Matches): Promise<Matches> {
  if (filters.standalone.length === 0 && !filters.visible) return matches
  return matches.filter(await testOfMembers(searcher, filters, matches.documents, 'find'))
}

/** Every document of the searched partitions that passes the standalone filters, of which there is at least one. */
export async function everyPassingDocument({ searcher, filters }: OpenSearch): Promise<DocumentSet> {
  const documents = new DocumentSet(searcher.documents)
  const passes = await testOfMembers(searcher, filters, documents, 'add')
  return documents.pick(documents.members().filter(passes))
}

async function testOfMembers(
  searcher: Searcher,
  filters: Filters,
  documents: DocumentSet,
  mode: ReadMode,
): Promise<(member: number) => boolean> {
  const { visible } = filters
  const conditions = conditionsOf(filters)
  const tables = await readValues(searcher, documents, [...conditions.keys()], mode)
  // Each distinct value is tested once.
  const verdicts = [...conditions.values()].map((accepts, i) =>
    tables[i].values.map((value) => value !== undefined && accepts(value)),
  )
  return (member) => {
    for (let i = 0; i < tables.length; i++) if (!verdicts[i][tables[i].ordinals[member]]) return false
    return !visible || visible.find(documents.highs[member], documents.lows[member]) >= 0
  }
}

/** For each filtered field, whether a value passes all its filters. */
function conditionsOf({ standalone }: Filters): Map<string, (value: string | null) => boolean> {
  return new Map(
    [...groupBy(standalone, ({ field }) => field)].map(([field, own]) => [
      field,
      (value) => own.every(({ test }) => test(value) === true),
    ]),
  )
}
