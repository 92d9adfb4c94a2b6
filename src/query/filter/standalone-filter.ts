import type { DocumentSet } from '../../storage/postings/document-set'
import type { FieldValues } from '../../storage/postings/value-lists'
import { everyDocument } from '../../storage/reading/every-document'
import { readValues } from '../../storage/reading/standalone-values'
import { candidatesByValue } from '../../storage/reading/value-candidates'
import { groupBy, unique } from '../../util/collections'
import { highOf, lowOf } from '../../util/int64'
import { Matches } from '../match/matches'
import type { OpenSearch } from '../query'
import { fieldsOf, type Filters, type ValueFilter } from './filters'
import { isChoice } from './flatten'

type Passes = (member: number) => boolean

/** Scanning the values of this many documents takes about as long as scoring one posting. */
const DOCUMENTS_PER_POSTING = 50
/** Beyond this many candidates for each posting, it is quicker to score them all and filter afterwards. */
const CANDIDATES_PER_POSTING = 2

/**
 * A set that holds every document which passes the standalone filters, and perhaps more. Scoring can then skip all
 * others. Undefined where the set would cost more than it saves for this many `postings`.
 */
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
  const { standalone, visible, except } = filters
  if (standalone.length === 0 && !visible && except === undefined) return matches
  const { documents } = matches
  const fields = unique(standalone.flatMap(fieldsOf))
  const tables = await readValues(searcher, documents, fields)
  const tests = standalone.map((filter) => testOf(filter, (field) => tables[fields.indexOf(field)]))
  if (visible) tests.push((member) => visible.find(documents.highs[member], documents.lows[member]) >= 0)
  const excepted = except === undefined ? -1 : documents.find(highOf(except), lowOf(except))
  if (excepted >= 0) tests.push((member) => member !== excepted)
  return matches.filter(allPass(tests))
}

/** Every document of the searched partitions that passes the filters which need no SQL. */
export async function everyPassingDocument(search: OpenSearch): Promise<Matches> {
  const { searcher } = search
  const documents = (await candidatesOf(search, searcher.documents)) ?? (await everyDocument(searcher))
  return passingInIndex(search, new Matches(documents))
}

function testOf(filter: ValueFilter, tableOf: (field: string) => FieldValues): Passes {
  if (isChoice(filter)) {
    const branches = filter.anyOf.map((branch) => allPass(branch.map((one) => testOf(one, tableOf))))
    return (member) => branches.some((passes) => passes(member))
  }
  const { values, ordinals } = tableOf(filter.field)
  // Each distinct value is tested once.
  const verdicts = values.map((value) => value !== undefined && filter.test(value) === true)
  return (member) => verdicts[ordinals[member]]
}

function allPass(tests: readonly Passes[]): Passes {
  if (tests.length === 1) return tests[0]
  return (member) => {
    for (let i = 0; i < tests.length; i++) if (!tests[i](member)) return false
    return true
  }
}

/** For each field that has filters of its own, whether a value passes them all. */
function conditionsOf({ standalone }: Filters): Map<string, (value: string | null) => boolean> {
  const single = standalone.flatMap((filter) => (isChoice(filter) ? [] : filter))
  return new Map(
    [...groupBy(single, ({ field }) => field)].map(([field, own]) => [
      field,
      (value) => own.every(({ test }) => test(value) === true),
    ]),
  )
}
