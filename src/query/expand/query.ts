import { Searcher } from '../../storage/reading/searcher'
import { sumOf } from '../../util/collections'
import { Pacer } from '../../util/pacer'
import { obeyingPolicies, sharesDatabase } from '../filter/filters'
import { bucketsOf } from '../filter/scope'
import type { Collection } from '../scoring/bm25'
import type { Search } from '../search'
import { Expansion } from './expansion'
import { canMatch, type Slot, type TermGroup } from './slot'

/** From this attempt on, a search reads its lists whole, so that no compaction can make it start again. */
const READS_WHOLE_FROM = 3

/** A search with the reader of its partitions. */
export interface OpenSearch extends Search {
  readonly searcher: Searcher
}

/** A search whose words have become terms. */
export interface Query extends OpenSearch {
  readonly slots: readonly Slot[]
  readonly collection: Collection
}

/** Finds out which terms the index has for the search's words. */
export async function openSearch(search: Search): Promise<{ opened: OpenSearch; expansion: Expansion }> {
  const { session, index, metadata, words, options } = search
  const { store, context } = session
  const searcher = new Searcher(store, index, {
    buckets: words.length > 0 ? await bucketsOf(store, index, search.scopes, search.request.deleted) : [],
    whenOutdated: context.settings.whenOutdated,
    maxPostings: context.settings.limits.queryPostings,
    pacer: new Pacer(options.signal),
    entity: sharesDatabase(session) ? metadata : undefined,
    readsWhole: search.attempt >= READS_WHOLE_FROM,
  })
  const expansion = new Expansion(words, searcher)
  await expansion.lookUp()
  const filters = words.length > 0 ? await obeyingPolicies(search, searcher.isRestricted) : search.filters
  return { opened: { ...search, filters, searcher }, expansion }
}

/** Those of `searches` that can find anything. They share their statistics, so that their scores compare. */
export async function expandAll(searches: readonly Search[]): Promise<Query[]> {
  const all: Awaited<ReturnType<typeof openSearch>>[] = []
  for (const search of searches) all.push(await openSearch(search))
  const isKnownAt = (start: number): boolean =>
    all.some(({ expansion }) =>
      expansion.words.some((word) => word.start === start && expansion.matchesAnything(word)),
    )
  const slotLists: Slot[][] = []
  for (const { opened, expansion } of all) {
    const unknown = expansion.words.filter((word) => word.mayHaveTypo && !expansion.matchesAnything(word))
    await expansion.correct(unknown.filter(({ start }) => searches.length === 1 || !isKnownAt(start)))
    slotLists.push(await expansion.slots(expansion.words, opened.request.text))
  }
  const documents = sumOf(all, ({ opened }) => opened.searcher.documents)
  const frequencyOf =
    searches.length === 1 ? (group: TermGroup) => group.documents : pooledFrequencies(slotLists)
  return all.flatMap(({ opened }, i) => {
    const collection = { documents, frequencyOf, averageLength: opened.searcher.averageLength }
    return canMatch(slotLists[i]) ? { ...opened, slots: slotLists[i], collection } : []
  })
}

function pooledFrequencies(slotLists: readonly Slot[][]): (group: TermGroup) => number {
  const pooled = new Map<string, number>()
  for (const slots of slotLists) {
    const own = new Map(
      slots.flatMap(({ terms }) => terms.map(({ group }) => [group.name, group.documents] as const)),
    )
    for (const [name, documents] of own) pooled.set(name, (pooled.get(name) ?? 0) + documents)
  }
  return ({ name }) => pooled.get(name)!
}
