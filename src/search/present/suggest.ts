import { spellingOf } from '../../analysis/word'
import { allowedEdits, correctedCompletionsOf, correctionsOf } from '../../engine/query/expand/corrections'
import {
  isExcludedSlot,
  plainSlot,
  type Role,
  type Slot,
  type SlotGroup,
} from '../../engine/query/expand/slot'
import { canMatch } from '../../engine/query/expand/slot-tree'
import { slotsOf } from '../../engine/query/expand/slots-of'
import { findMatches } from '../../engine/query/match/match'
import { typedWordOf, type QueryWord } from '../../engine/query/parse/query-word'
import { readQuery } from '../../engine/query/parse/read-query'
import { browses } from '../../engine/query/query'
import type { TermEntry } from '../../engine/reader/vocabulary'
import { ascending, chunks, groupBy, sumOf, unique } from '../../util/collections'
import { countMatches } from '../collect/count'
import { hasFilters } from '../filter/filters'
import { passingEntities } from '../filter/table-filter'
import { openSearch } from '../open-search'
import type { OpenSearch, Search } from '../search'
import { inShownFields } from './disclosure'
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
      .map((slot): Slot => ({ ...slot, role: 'optional', groups: [] }))
    if (
      !isFree(word) ||
      (canMatch(asTyped) &&
        ((isUnfiltered(search) && !word.field) || (await countMatches(inShownFields(search), asTyped)) > 0))
    ) {
      context.push(...slots)
      continue
    }
    const [best] = await withHits(search, word, await corrections(search, word), [], 1)
    if (best) {
      replacements.set(word, best.spelling)
      const role = word.demand === 'required' ? 'required' : 'optional'
      context.push({ ...plainSlot(best.entries, role, word.field), groups: slots[0].groups })
    } else if (mayBeDropped(word)) replacements.set(word, '')
    else context.push(...slots)
  }

  if (last && isFree(last)) {
    // Prefer words that occur together with the rest of the query. If there are none, and the rest is optional, take
    // any.
    const around = withGroupsOf(last, context)
    const together = around.map((slot): Slot =>
      slot.role === 'optional' && slot.terms.length > 0 && !isExcludedSlot(slot)
        ? { ...slot, role: 'required' }
        : slot,
    )
    for (const candidatesOf of [completions, corrections, synonyms]) {
      const candidates = await candidatesOf(search, last)
      let found = await withHits(search, last, candidates, together, count)
      if (found.length === 0 && together.some((slot, i) => slot !== around[i]))
        found = await withHits(search, last, candidates, around, count)
      if (found.length > 0)
        return unique(
          found.map(({ spelling }) => rewrite(text, new Map([...replacements, [last, spelling]]))),
        )
    }
    if (mayBeDropped(last)) replacements.set(last, '')
    else context.push(...(await slotsOf(search.expansion.lexicon, [last], text)).slots)
  }
  return canMatch(context) && (await countMatches(search, context)) > 0 ? [rewrite(text, replacements)] : []
}

/** Dropping a word of a group could leave an operator without its operand. */
function mayBeDropped({ groups }: QueryWord): boolean {
  return groups.length === 0
}

/**
 * The slots as they stand for a document that is found through `word`. Such a document fills the groups around that
 * word, so their parts are as good as the query's own.
 */
function withGroupsOf(word: QueryWord, slots: readonly Slot[]): Slot[] {
  const isOther = ({ id }: SlotGroup): boolean => word.groups.every((group) => group.id !== id)
  return slots.map((slot) => ({ ...slot, groups: slot.groups.filter(isOther) }))
}

async function completions({ searcher, expansion }: OpenSearch, word: QueryWord): Promise<Candidate[]> {
  const { lexicon } = expansion
  const typed = typedWordOf(word)
  await searcher.vocabulary.load({ prefixes: lexicon.spellingsOf(typed).map(({ folded }) => folded) })
  const longer = lexicon.startingWith(typed)
  if (longer.length > 0) return candidatesOf(longer, () => 0)
  const compounds = word.readings.flatMap(({ source, found }) => (source === 'compound' ? found : []))
  return candidatesOf([...lexicon.formsOf(typed).map(({ entry }) => entry), ...compounds], () => 0)
}

async function corrections({ searcher, words }: OpenSearch, word: QueryWord): Promise<Candidate[]> {
  const { folded } = typedWordOf(word)
  if (!word.mayHaveTypo || allowedEdits(folded) === 0) return []
  const list = await searcher.wordList()
  // A suggestion is only offered, so it may guess further than a search does.
  const edits = correctionsOf(list, folded, 2)
  for (const longer of word === words.at(-1) ? correctedCompletionsOf(list, folded) : [])
    edits.set(longer, Math.min(edits.get(longer) ?? Infinity, EDITS_OF_A_COMPLETION))
  await searcher.vocabulary.load({ folded: [...edits.keys()] })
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

function isCorrection({ edits }: Candidate): boolean {
  return edits > 0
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
  const roleInQuery = ({ role, groups }: Slot): Role => groups.at(0)?.role ?? role
  const required = context.filter((slot) => roleInQuery(slot) === 'required')
  const excluded = context.filter(
    (slot) => roleInQuery(slot) === 'excluded' && (slot.terms.length > 0 || slot.groups.length > 0),
  )
  if (required.some(({ terms, groups }) => terms.length + groups.length === 0)) return []
  const countsEverywhere =
    !field && (search.options.fields.every(({ typos }) => typos) || !candidates.some(isCorrection))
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
  return found.sort(bestFirst).slice(0, count)
}

/** Those of `batch` that have hits in a field that may be shown, each with their number. */
async function countHits(
  search: OpenSearch,
  field: string | undefined,
  batch: Candidate[],
  context: Slot[],
): Promise<Candidate[]> {
  const terms = batch.flatMap((one, candidate) =>
    one.entries.map((entry) => ({ entry, field, isCorrection: isCorrection(one), candidate })),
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
function isUnfiltered(search: OpenSearch): boolean {
  return (
    !hasFilters(search.filters) && inShownFields(search).options.fields.length === search.index.fields.length
  )
}
