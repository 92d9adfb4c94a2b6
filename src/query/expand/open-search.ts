import { DocumentSet } from '../../storage/postings/document-set'
import { Searcher } from '../../storage/reading/searcher'
import { maxOf, sumOf } from '../../util/collections'
import type { Int64 } from '../../util/int64'
import { Pacer } from '../../util/pacer'
import { documentOfKey } from '../document-of-key'
import { sharesDatabase } from '../filter/field-source'
import { NO_FILTERS } from '../filter/filters'
import { obeyingPolicies } from '../filter/row-filters'
import { bucketsOf } from '../filter/scope'
import { passingAll } from '../filter/table-filter'
import { Matches } from '../match/matches'
import { TermReader } from '../match/term-reader'
import type { Collection, OpenSearch, Query } from '../query'
import { browses, type Search } from '../search'
import { Expansion } from './expansion'
import { readModel, tellingWords } from './similar'
import { canMatch, type Role, type Slot, type TermGroup } from './slot'
import { slotsOf, type Slotted } from './slots-of'

/** From this attempt on, a search reads its lists whole, so that no compaction can make it start again. */
const READS_WHOLE_FROM = 3

/** Finds out which terms the index has for the search's words. */
export async function openSearch(search: Search): Promise<OpenSearch> {
  if (search.request.similarTo)
    return openSimilar(search, documentOfKey(search, search.request.similarTo.key))
  return lookUpWords(search, await searcherFor(search, search.words.length > 0 || browses(search)))
}

/** For `similar()`: takes the words from that document. If the caller may not see it, the search has no words. */
async function openSimilar(given: Search, number: Int64): Promise<OpenSearch> {
  const model = await readModel(given, number)
  if (!model) return lookUpWords(given, await searcherFor(given, false))
  const search = { ...given, scopes: model.scopes, filters: { except: number, ...given.filters } }
  const searcher = await searcherFor(search, true)
  const { words, text } = await tellingWords(search, searcher, model.document)
  const opened = await lookUpWords({ ...search, words, request: { ...search.request, text } }, searcher)
  const filters = await obeyingPolicies({ ...search, filters: NO_FILTERS }, searcher.isRestricted)
  const visible = await passingAll({ ...opened, filters }, new Matches(DocumentSet.of([number])))
  return visible.size > 0 ? opened : lookUpWords(given, searcher)
}

async function searcherFor(search: Search, readsAnything: boolean): Promise<Searcher> {
  const { connections, index, metadata, options } = search
  const { store, context } = connections
  return new Searcher(store, index, {
    buckets: readsAnything ? await bucketsOf(store, index, search.scopes, search.request.deleted) : [],
    whenOutdated: context.settings.whenOutdated,
    maxPostings: context.settings.limits.queryPostings,
    pacer: new Pacer(options.signal),
    entity: sharesDatabase(connections) ? metadata : undefined,
    readsWhole: search.attempt >= READS_WHOLE_FROM,
  })
}

async function lookUpWords(search: Search, searcher: Searcher): Promise<OpenSearch> {
  const { words, options } = search
  const reader = new TermReader(searcher, options.fields)
  const expansion = new Expansion(words, reader)
  await (words.length > 0 ? expansion.lookUp() : searcher.loadTotals())
  const filters =
    searcher.partitions.size > 0 ? await obeyingPolicies(search, searcher.isRestricted) : search.filters
  return { searcher, reader, expansion, ...search, filters }
}

/** Opens the searches for one text, and adds the guesses. A word that any of the indexes has is corrected in none. */
export async function expandAll(searches: readonly Search[]): Promise<OpenSearch[]> {
  const all: OpenSearch[] = []
  for (const search of searches) all.push(await openSearch(search))
  const known = new Set(
    all.length === 1
      ? []
      : all.flatMap(({ expansion }) =>
          expansion.words.flatMap((word) => (expansion.matchesAnything(word) ? word.start : [])),
        ),
  )
  for (const { expansion } of all) await expansion.guess(({ start }) => !known.has(start))
  return all
}

/** Those of `searches` that can find anything. They share their statistics, so that their scores compare. */
export async function toQueries(searches: readonly OpenSearch[], preferred: Role): Promise<Query[]> {
  const slotted: Slotted[] = []
  for (const { expansion, words, request } of searches)
    slotted.push(await slotsOf(expansion.lexicon, words, request.text, preferred))
  const slotLists = slotted.map(({ slots }) => slots)
  const bestShares = new Map<string, number>()
  for (const slots of slotLists) {
    for (const { text, terms } of slots) {
      if (searches[0].searcher.pacer.isDue) await searches[0].searcher.pacer.pause()
      bestShares.set(
        text,
        Math.max(
          bestShares.get(text) ?? 0,
          maxOf(terms, ({ share }) => share),
        ),
      )
    }
  }
  const collection: Collection = {
    documents: sumOf(searches, ({ searcher }) => searcher.documents),
    frequencyOf: searches.length === 1 ? (group) => group.documents : pooledFrequencies(slotLists),
    bestShareOf: ({ text }) => bestShares.get(text)!,
  }
  return searches.flatMap((search, i) =>
    canMatch(slotLists[i]) || (browses(search) && search.searcher.documents > 0)
      ? { collection, ...search, ...slotted[i] }
      : [],
  )
}

function pooledFrequencies(slotLists: readonly (readonly Slot[])[]): (group: TermGroup) => number {
  const pooled = new Map<string, number>()
  for (const slots of slotLists) {
    const own = new Map(
      slots.flatMap(({ terms }) => terms.map(({ group }) => [group.name, group.documents] as const)),
    )
    for (const [name, documents] of own) pooled.set(name, (pooled.get(name) ?? 0) + documents)
  }
  return ({ name }) => pooled.get(name)!
}
