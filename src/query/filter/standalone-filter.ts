import { DocumentSet } from '../../storage/postings/document-set'
import type { ReadMode } from '../../storage/postings/newest-postings'
import type { Searcher } from '../../storage/reading/searcher'
import { readValues } from '../../storage/reading/standalone-values'
import { unique } from '../../util/collections'
import type { OpenSearch } from '../expand/query'
import type { Matches } from '../match/matches'
import type { Filters } from './filters'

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
  { standalone, visible }: Filters,
  documents: DocumentSet,
  mode: ReadMode,
): Promise<(member: number) => boolean> {
  const fields = unique(standalone.map(({ field }) => field))
  const tables = await readValues(searcher, documents, fields, mode)
  // Each distinct value is tested once.
  const verdicts = tables.map(({ values }, i) => {
    const own = standalone.filter(({ field }) => field === fields[i])
    return values.map((value) => value !== undefined && own.every(({ test }) => test(value) === true))
  })
  return (member) => {
    for (let i = 0; i < tables.length; i++) if (!verdicts[i][tables[i].ordinals[member]]) return false
    return !visible || visible.find(documents.highs[member], documents.lows[member]) >= 0
  }
}
