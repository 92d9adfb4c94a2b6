import { spellingOf } from '../../analysis/word'
import type { TermEntry } from '../../storage/vocabulary/terms'
import { ascending, chunks, groupBy, sumOf, unique } from '../../util/collections'
import { countMatches } from '../collect/count'
import { findMatches } from '../collect/scored-matches'
import { allowedEdits, correctedCompletionsOf, correctionsOf } from '../expand/corrections'
import { openSearch } from '../expand/open-search'
import { canMatch, plainSlot, type Slot } from '../expand/slot'
import { slotsOf } from '../expand/slots-of'
import { hasFilters } from '../filter/filters'
import { passingEntities } from '../filter/table-filter'
import { typedWordOf, type QueryWord } from '../parse/query-word'
import { readQuery } from '../parse/read-query'
import type { OpenSearch } from '../query'
import { browses, type Search } from '../search'
import { respace, rewrite } from './rewording'

/** A real word that could stand in the query. */
interface Candidate {
  spelling: string
  entries: readonly TermEntry[]
  edits: number
  documents: number
}

const CANDIDATES_AT_ONCE = 200
/** A typo in a word that is not finished either counts as this many edits. */
const EDITS_OF_A_COMPLETION = 1.5

/** The query with its last word completed, and unknown words corrected, joined or split. Each suggestion has hits. */
export async function suggest(prepared: Search, count: number): Promise<string[]> {
  if (prepared.request.similarTo || browses(prepared)) return []
  const search = await openWithoutCorrections(prepared)
  const respaced = respace(search)
  if (!respaced) return suggestWords(search, count)
  const { index, request, options } = prepared
  const fields = options.fields.map(({ name }) => name)
  const other = await openWithoutCorrections({
    ...prepared,
    request: { ...request, text: respaced.text },
    words: readQuery(index, respaced.text, options, fields),
  })
  const suggestions = await suggestWords(other, count)
  if (!respaced.isDoubtful && suggestions.length > 0) return suggestions
  return unique([...(await suggestWords(search, count)), ...suggestions]).slice(0, count)
}

async function openWithoutCorrections(prepared: Search): Promise<OpenSearch> {
  const search = await openSearch(prepared)
  await search.expansion.guess(() => false)
  return search
}

async function suggestWords(search: OpenSearch, count: number): Promise<string[]> {
  const { text } = search.request
  const isFree = (word: QueryWord): boolean => word.isLoose && word.alternatives.length === 0
  const replacements = new Map<QueryWord, string>()
  const last = search.words.at(-1)
  const context: Slot[] = []
  for (const word of search.words) {
    if (word === last && isFree(word)) break
    const { slots } = await slotsOf(search.expansion.lexicon, [word], text)
    const asTyped = slots
      .filter(({ terms }) => terms.length > 0)
      .map((slot): Slot => ({ ...slot, role: 'optional' }))
    if (
      !isFree(word) ||
      (canMatch(asTyped) &&
        ((isUnfiltered(search) && !word.field) || (await countMatches(search, asTyped)) > 0))
    ) {
      context.push(...slots)
      continue
    }
    const [best] = await withHits(search, word, await corrections(search, word), [], 1)
    replacements.set(word, best?.spelling ?? '')
    if (best)
      context.push(plainSlot(best.entries, word.demand === 'required' ? 'required' : 'optional', word.field))
  }

  const deciding = context.filter(({ role }) => role === 'required' || role === 'excluded')
  if (last && isFree(last)) {
    // Prefer words that occur together with the rest of the query. If there are none, and the rest is optional, take
    // any.
    const together = context.map((slot): Slot =>
      slot.role === 'optional' && slot.terms.length > 0 ? { ...slot, role: 'required' } : slot,
    )
    for (const candidatesOf of [completions, corrections, synonyms]) {
      const candidates = await candidatesOf(search, last)
      let found = await withHits(search, last, candidates, together, count)
      if (found.length === 0 && deciding.length < context.length)
        found = await withHits(search, last, candidates, deciding, count)
      if (found.length > 0)
        return unique(
          found.map(({ spelling }) => rewrite(text, new Map([...replacements, [last, spelling]]))),
        )
    }
    replacements.set(last, '')
  }
  return canMatch(context) && (await countMatches(search, context)) > 0 ? [rewrite(text, replacements)] : []
}

async function completions({ searcher, expansion }: OpenSearch, word: QueryWord): Promise<Candidate[]> {
  const { lexicon } = expansion
  const typed = typedWordOf(word)
  await searcher.loadTerms({ prefixes: lexicon.spellingsOf(typed).map(({ folded }) => folded) }, true)
  const longer = lexicon.startingWith(typed)
  if (longer.length > 0) return candidatesOf(longer, () => 0)
  const compounds = word.readings.flatMap(({ source, found }) => (source === 'compound' ? found : []))
  return candidatesOf([...lexicon.formsOf(typed).map(({ entry }) => entry), ...compounds], () => 0)
}

async function corrections({ searcher, words }: OpenSearch, word: QueryWord): Promise<Candidate[]> {
  const { folded } = typedWordOf(word)
  if (!word.mayHaveTypo || allowedEdits(folded) === 0) return []
  const lists = await searcher.wordLists()
  // A suggestion is only offered, so it may guess further than a search does.
  const edits = correctionsOf(lists, folded, 2)
  for (const longer of word === words.at(-1) ? correctedCompletionsOf(lists, folded) : [])
    edits.set(longer, Math.min(edits.get(longer) ?? Infinity, EDITS_OF_A_COMPLETION))
  await searcher.loadTerms({ folded: [...edits.keys()] }, true)
  return candidatesOf(
    [...edits.keys()].flatMap((one) => searcher.vocabulary.spelt(one)),
    (entry) => edits.get(entry.folded)!,
  )
}

function synonyms({ expansion }: OpenSearch, { readings }: QueryWord): Candidate[] {
  const alone = readings.filter(
    ({ source, words, before }) => source === 'synonym' && words.length === 1 && !before,
  )
  const forms = alone.flatMap(({ words }) => expansion.lexicon.formsOf(words[0]))
  return candidatesOf(unique(forms.map(({ entry }) => entry)), () => 0)
}

function candidatesOf(entries: readonly TermEntry[], editsOf: (entry: TermEntry) => number): Candidate[] {
  const candidates = [...groupBy(entries, ({ term }) => spellingOf(term))].map(([spelling, same]) => ({
    spelling,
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
  { field }: QueryWord,
  candidates: Candidate[],
  context: readonly Slot[],
  count: number,
): Promise<Candidate[]> {
  const required = context.filter(({ role }) => role === 'required')
  const excluded = context.filter(({ role, terms }) => role === 'excluded' && terms.length > 0)
  if (required.length > 0 && !canMatch(required)) return []
  const allHaveHits = required.length + excluded.length === 0 && !field && isUnfiltered(search)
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
  return found.sort(bestFirst).slice(0, count)
}

/** Those of `batch` that have hits, each with their number. */
async function countHits(
  search: OpenSearch,
  field: string | undefined,
  batch: Candidate[],
  context: Slot[],
): Promise<Candidate[]> {
  const terms = batch.flatMap(({ entries }, candidate) =>
    entries.map((entry) => ({ entry, field, candidate })),
  )
  const anyCandidate = plainSlot(
    terms.map(({ entry }) => entry),
    'required',
    field,
  )
  const matches = await findMatches(search, [anyCandidate, ...context])
  const { documents } = (await passingEntities(search, matches)).copy()
  const counts = batch.map(() => 0)
  await search.reader.read(terms, documents, 'find', ({ candidate }) => counts[candidate]++)
  return batch.flatMap((candidate, i) => (counts[i] > 0 ? { ...candidate, documents: counts[i] } : []))
}

/** Whether every term of the vocabulary has a hit that the caller may see. */
function isUnfiltered({ filters, options, index }: Search): boolean {
  return !hasFilters(filters) && options.fields.length === index.fields.length
}
