import { plainSlot, type Role, type Slot } from '../../engine/query/expand/slot'
import { findMatches } from '../../engine/query/match/match'
import type { QueryWord } from '../../engine/query/parse/query-word'
import { chunks } from '../../util/collections'
import { hasFilters } from '../filter/filters'
import { passingEntities } from '../filter/table-filter'
import { inShownFields } from '../present/disclosure'
import type { OpenSearch } from '../search'
import { likeliestFirst, type Candidate } from './candidates'

const CANDIDATES_AT_ONCE = 200

/** The best `count` candidates that occur in a document which passes the filters and which `context` allows. */
export async function withHits(
  search: OpenSearch,
  { field }: QueryWord,
  candidates: readonly Candidate[],
  context: readonly Slot[],
  count: number,
): Promise<Candidate[]> {
  const roleInQuery = ({ role, groups }: Slot): Role => groups.at(0)?.role ?? role
  const required = context.filter((slot) => roleInQuery(slot) === 'required')
  const excluded = context.filter(
    (slot) => roleInQuery(slot) === 'excluded' && (slot.terms.length > 0 || slot.groups.length > 0),
  )
  if (required.some(({ terms, groups }) => terms.length + groups.length === 0)) return []
  const countsEverywhere =
    !field &&
    (search.options.fields.every(({ typos }) => typos) ||
      !candidates.some(({ isCorrection }) => isCorrection))
  const allHaveHits = required.length + excluded.length === 0 && countsEverywhere && isUnfiltered(search)
  // Normalising makes several words of a few characters, such as ﷺ. Typed out, those are other terms.
  const findsItself = ({ spelling, entries }: Candidate): boolean =>
    search.index.analyser.tokens(spelling).some(({ word }) => word.folded === entries[0].folded)

  const found: Candidate[] = []
  for (const some of chunks(candidates, allHaveHits ? count : CANDIDATES_AT_ONCE)) {
    const batch = some.filter(findsItself)
    if (allHaveHits || batch.length === 0) found.push(...batch)
    else found.push(...(await countHits(search, field, batch, [...required, ...excluded])))
    if (found.length >= count) break
  }
  return found.sort(likeliestFirst).slice(0, count)
}

/** Those of `batch` that have hits in a field that may be shown, each with their number. */
async function countHits(
  search: OpenSearch,
  field: string | undefined,
  batch: Candidate[],
  context: Slot[],
): Promise<Candidate[]> {
  const terms = batch.flatMap((one, candidate) =>
    one.entries.map((entry) => ({ entry, field, isCorrection: one.isCorrection, candidate })),
  )
  const anyCandidate = plainSlot(
    terms.map(({ entry }) => entry),
    'required',
    field,
  )
  const matches = await findMatches(search, [anyCandidate, ...context])
  const { documents } = await passingEntities(search, matches)
  const counts = batch.map(() => 0)
  await inShownFields(search).reader.read(terms, documents, ({ candidate }) => counts[candidate]++)
  return batch.flatMap((candidate, i) => (counts[i] > 0 ? { ...candidate, documents: counts[i] } : []))
}

/** Whether every term of the vocabulary has a hit that the caller may see. */
export function isUnfiltered(search: OpenSearch): boolean {
  return (
    !hasFilters(search.filters) && inShownFields(search).options.fields.length === search.index.fields.length
  )
}
