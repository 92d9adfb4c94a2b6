import { withGuesses } from '../../engine/query/expand/guess'
import { isExcludedSlot, plainSlot, type Slot, type SlotGroup } from '../../engine/query/expand/slot'
import { canMatch } from '../../engine/query/expand/slot-tree'
import { slotsOf } from '../../engine/query/expand/slots-of'
import { isExcluded, type QueryWord } from '../../engine/query/parse/query-word'
import { readQuery } from '../../engine/query/parse/read-query'
import { browses } from '../../engine/query/query'
import { unique } from '../../util/collections'
import { countMatches } from '../collect/count'
import { openSearch } from '../open-search'
import { inShownFields } from '../present/disclosure'
import type { OpenSearch, Search } from '../search'
import { completionsOf, guessesFor, replacementsOf, synonymsOf, type Candidate } from './candidates'
import { respace, rewrite } from './rewording'
import { spacelessCompletionsOf } from './spaceless'
import { isUnfiltered, withHits } from './with-hits'

/** The query with its last word completed, and doubtful words corrected, joined or split. Each suggestion has hits. */
export async function suggest(prepared: Search, count: number): Promise<string[]> {
  if (prepared.request.similarTo || browses(prepared)) return []
  const search = await withGuesses(await openSearch(prepared))
  const respaced = respace(search)
  if (!respaced) return suggestWords(search, count)
  const { index, request, options } = prepared
  const fields = options.fields.map(({ name }) => name)
  const other = await openSearch({
    ...prepared,
    request: { ...request, text: respaced.text },
    words: readQuery(index, respaced.text, options, fields),
  })
  const suggestions = await suggestWords(await withGuesses(other), count)
  if (!respaced.isDoubtful && suggestions.length > 0) return suggestions
  return unique([...(await suggestWords(search, count)), ...suggestions]).slice(0, count)
}

async function suggestWords(search: OpenSearch, count: number): Promise<string[]> {
  const { text } = search.request
  const replacements = new Map<QueryWord, string>()
  const last = search.words.at(-1)
  const context: Slot[] = []
  for (const word of search.words) {
    if (word === last && isFree(word)) break
    const slots = await uncorrectedSlotsOf(search, word)
    let best = isFree(word) ? await firstWithHits(search, word, guessesFor(search, word), []) : undefined
    if (!best && isFree(word) && !(await findsAnything(search, word, slots))) {
      best = (await withHits(search, word, await replacementsOf(search, word), [], 1)).at(0)
      if (!best && mayBeDropped(word)) replacements.set(word, '')
    }
    if (best) {
      replacements.set(word, best.spelling)
      const role = word.demand === 'required' ? 'required' : 'optional'
      context.push({ ...plainSlot(best.entries, role, word.field), groups: slots[0].groups })
    } else if (!replacements.has(word)) context.push(...slots)
  }

  if (last) {
    const endings = await endingsOf(search, last, context, count)
    if (endings.length > 0)
      return unique(endings.map((ending) => rewrite(text, new Map([...replacements, ending])))).slice(
        0,
        count,
      )
    if (isFree(last) && mayBeDropped(last)) replacements.set(last, '')
    else if (isFree(last)) context.push(...(await uncorrectedSlotsOf(search, last)))
  }
  return canMatch(context) && (await countMatches(search, context)) > 0 ? [rewrite(text, replacements)] : []
}

/** What could replace the last word, the best first, each with the stretch of the query that it replaces. */
async function endingsOf(
  search: OpenSearch,
  last: QueryWord,
  context: readonly Slot[],
  count: number,
): Promise<[QueryWord, string][]> {
  if (!isFree(last)) {
    const isSpaceless = !last.isLoose && !last.isQuoted && last.alternatives.length === 0 && !isExcluded(last)
    return isSpaceless ? (await spacelessCompletionsOf(search, last)).map((word) => [last, word]) : []
  }
  // Prefer words that occur together with the rest of the query. If there are none, and the rest is optional, take any.
  const around = withGroupsOf(last, context)
  const together = around.map((slot): Slot =>
    slot.role === 'optional' && slot.terms.length > 0 && !slot.isMinor && !isExcludedSlot(slot)
      ? { ...slot, role: 'required' }
      : slot,
  )
  const spellingsOf = async (candidates: readonly Candidate[]): Promise<string[]> => {
    let found = await withHits(search, last, candidates, together, count)
    if (found.length === 0 && together.some((slot, i) => slot !== around[i]))
      found = await withHits(search, last, candidates, around, count)
    return found.map(({ spelling }) => spelling)
  }

  let completions = await completionsOf(search, last)
  // A sign after the word ends it, unless a word goes on with that sign: `c+` is the start of "c++", but not of "card".
  const signs = /^[^\s*)）]*/.exec(search.request.text.slice(last.end))![0]
  if (signs) {
    const { spelling } = last.readings[0].words[0]
    const longer = await spellingsOf(completions.filter((one) => one.spelling.startsWith(spelling + signs)))
    if (longer.length > 0) return longer.map((word) => [{ ...last, end: last.end + signs.length }, word])
    completions = completions.filter(({ entries }) => entries[0].folded === last.readings[0].words[0].folded)
  }
  let found = await spellingsOf(completions)
  const guess = found.length > 0 && (await firstWithHits(search, last, guessesFor(search, last), together))
  if (guess) found = [guess.spelling, ...found]
  if (found.length === 0) found = await spellingsOf(await replacementsOf(search, last))
  if (found.length === 0) found = await spellingsOf(synonymsOf(search, last))
  return found.map((word) => [last, word])
}

/** Whether the word may be replaced. */
function isFree({ isLoose, alternatives }: QueryWord): boolean {
  return isLoose && alternatives.length === 0
}

async function uncorrectedSlotsOf(
  { lexicon, request }: OpenSearch,
  word: QueryWord,
): Promise<readonly Slot[]> {
  const readings = word.readings.filter(({ isCorrection, source }) => !isCorrection && source !== 'shortened')
  return (await slotsOf(lexicon, [{ ...word, readings }], request.text)).slots
}

async function findsAnything(
  search: OpenSearch,
  { field }: QueryWord,
  slots: readonly Slot[],
): Promise<boolean> {
  const alone = slots
    .filter(({ terms }) => terms.length > 0)
    .map((slot): Slot => ({ ...slot, role: 'optional', groups: [] }))
  return (
    canMatch(alone) &&
    ((isUnfiltered(search) && !field) || (await countMatches(inShownFields(search), alone)) > 0)
  )
}

async function firstWithHits(
  search: OpenSearch,
  word: QueryWord,
  candidates: readonly Candidate[],
  context: readonly Slot[],
): Promise<Candidate | undefined> {
  const found = await withHits(search, word, candidates, context, candidates.length || 1)
  return candidates.find(({ spelling }) => found.some((one) => one.spelling === spelling))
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
