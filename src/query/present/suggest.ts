import { spellingOf } from '../../analysis/word'
import type { TermEntry } from '../../storage/vocabulary/terms'
import { ascending, chunks, groupBy, sumOf, unique } from '../../util/collections'
import { countMatches } from '../collect/count'
import { findMatches, readerOf } from '../collect/scored-matches'
import { allowedEdits, correctionsOf } from '../expand/corrections'
import type { Expansion } from '../expand/expansion'
import { openSearch, type OpenSearch } from '../expand/query'
import { canMatch, plainSlot, type Slot } from '../expand/slot'
import { hasFilters } from '../filter/filters'
import { passingEntities } from '../filter/table-filter'
import type { QueryWord } from '../parse/query-word'
import type { Search } from '../search'

/** A real word that could stand in the query. */
interface Candidate {
  spelling: string
  entries: readonly TermEntry[]
  edits: number
  documents: number
}

const CANDIDATES_AT_ONCE = 200

/** The query with its last word completed and unknown words corrected. Each suggestion has hits. */
export async function suggest(prepared: Search, count: number): Promise<string[]> {
  const { opened: search, expansion } = await openSearch(prepared)
  const { text } = search.request
  const replacements = new Map<QueryWord, string>()
  const last = expansion.words.at(-1)
  const context: Slot[] = []
  for (const word of expansion.words) {
    if (word === last && word.isLoose) break
    const slots = await expansion.slots([word], text)
    const asTyped = slots
      .filter(({ terms }) => terms.length > 0)
      .map((slot): Slot => ({ ...slot, role: 'optional' }))
    if (
      !word.isLoose ||
      (canMatch(asTyped) && (isUnfiltered(search) || (await countMatches(search, asTyped)) > 0))
    ) {
      context.push(...slots)
      continue
    }
    const [best] = await withHits(search, await corrections(expansion, word), [], 1)
    replacements.set(word, best?.spelling ?? '')
    if (best) context.push(plainSlot(best.entries, word.demand))
  }

  const deciding = context.filter(({ role }) => role === 'required' || role === 'excluded')
  if (last?.isLoose) {
    // Words that go with the rest of the query come first; where any word may match, others will do.
    const together = context.map((slot): Slot =>
      slot.role === 'optional' && slot.terms.length > 0 ? { ...slot, role: 'required' } : slot,
    )
    for (const candidatesOf of [completions, corrections]) {
      const candidates = await candidatesOf(expansion, last)
      let found = await withHits(search, candidates, together, count)
      if (found.length === 0 && deciding.length < context.length)
        found = await withHits(search, candidates, deciding, count)
      if (found.length > 0)
        return unique(
          found.map(({ spelling }) => rewrite(text, new Map([...replacements, [last, spelling]]))),
        )
    }
    replacements.set(last, '')
  }
  return canMatch(context) && (await countMatches(search, context)) > 0 ? [rewrite(text, replacements)] : []
}

async function completions({ searcher }: Expansion, { readings }: QueryWord): Promise<Candidate[]> {
  const [word] = readings[0].words
  await searcher.loadTerms({ prefixes: [word.folded] }, true)
  const { vocabulary } = searcher
  const longer = vocabulary.startingWith(word.folded)
  return candidatesOf(longer.length > 0 ? longer : vocabulary.formsOf(word), () => 0)
}

async function corrections(
  { searcher }: Expansion,
  { readings, mayHaveTypo }: QueryWord,
): Promise<Candidate[]> {
  const { folded } = readings[0].words[0]
  if (!mayHaveTypo || allowedEdits(folded) === 0) return []
  // A suggestion is only offered, so it may guess further than a search does.
  const edits = correctionsOf(await searcher.wordLists(), folded, 2)
  await searcher.loadTerms({ folded: [...edits.keys()] }, true)
  return candidatesOf(
    [...edits.keys()].flatMap((word) => searcher.vocabulary.spelt(word)),
    (entry) => edits.get(entry.folded)!,
  )
}

function candidatesOf(entries: readonly TermEntry[], editsOf: (entry: TermEntry) => number): Candidate[] {
  const candidates = [...groupBy(entries, ({ term }) => term)].map(([term, same]) => ({
    spelling: spellingOf(term),
    entries: same,
    edits: editsOf(same[0]),
    documents: sumOf(same, ({ documents }) => documents),
  }))
  return candidates.sort(bestFirst)
}

function bestFirst(a: Candidate, b: Candidate): number {
  return a.edits - b.edits || b.documents - a.documents || ascending(a.spelling, b.spelling)
}

/** The best `count` candidates that occur in a document which passes the filters and which `context` allows. */
async function withHits(
  search: OpenSearch,
  candidates: Candidate[],
  context: readonly Slot[],
  count: number,
): Promise<Candidate[]> {
  const required = context.filter(({ role }) => role === 'required')
  const excluded = context.filter(({ role, terms }) => role === 'excluded' && terms.length > 0)
  if (required.length > 0 && !canMatch(required)) return []
  const allHaveHits = required.length + excluded.length === 0 && isUnfiltered(search)
  // Normalising makes several words of a few characters, such as ﷺ. Typed out, those are other terms.
  const findsItself = ({ spelling, entries }: Candidate): boolean =>
    search.index.analyser.tokens(spelling).some(({ word }) => word.folded === entries[0].folded)

  const found: Candidate[] = []
  for (const some of chunks(candidates, allHaveHits ? count : CANDIDATES_AT_ONCE)) {
    const batch = some.filter(findsItself)
    if (allHaveHits || batch.length === 0) found.push(...batch)
    else found.push(...(await countHits(search, batch, required, excluded)))
    if (found.length >= count) break
  }
  return found.sort(bestFirst).slice(0, count)
}

/** Those of `batch` that have hits, each with their number. */
async function countHits(
  search: OpenSearch,
  batch: Candidate[],
  required: Slot[],
  excluded: Slot[],
): Promise<Candidate[]> {
  const terms = batch.flatMap(({ entries }, candidate) => entries.map((entry) => ({ entry, candidate })))
  const anyCandidate = plainSlot(
    terms.map(({ entry }) => entry),
    'required',
  )
  const matches = await findMatches(search, [anyCandidate, ...required, ...excluded])
  const { documents } = (await passingEntities(search, matches)).copy()
  const counts = batch.map(() => 0)
  await readerOf(search).read(terms, documents, 'find', ({ candidate }) => counts[candidate]++)
  return batch.flatMap((candidate, i) => (counts[i] > 0 ? { ...candidate, documents: counts[i] } : []))
}

/** Whether every term of the vocabulary has a hit that the caller may see. */
function isUnfiltered({ filters, options, index }: Search): boolean {
  return !hasFilters(filters) && options.fields.length === index.fields.length
}

function rewrite(text: string, replacements: ReadonlyMap<QueryWord, string>): string {
  for (const [{ start, end }, spelling] of [...replacements].reverse()) {
    const before = text.slice(0, start)
    text =
      (spelling ? before : before.replace(/(?<!\S)\+$/, '')) + spelling + text.slice(end).replace(/^\*+/, '')
  }
  return text.replace(/\s+/g, ' ').trim()
}
