import { sumOf, unique } from '../util/collections'
import type { Expansion } from './expansion'
import { bm25, type Collection } from './scoring/bm25'
import { classic, scoringTerms } from './scoring/classic'
import { countOccurrences } from './scoring/occurrences'
import type { Scorer } from './scoring/scorer'
import type { Search } from './search'
import { canMatch, type Slot, type TermGroup } from './slot'

/** A search whose words have become terms. */
export interface Match {
  search: Search
  slots: readonly Slot[]
  /** Prepared on first use: counting needs none. */
  scorer(): Promise<Scorer>
}

/** Those of `searches` that can find anything. They share their statistics, so that their scores compare. */
export async function matchAll(searches: readonly Search[], mayRecall = false): Promise<Match[]> {
  const expansions: Expansion[] = []
  for (const search of searches) expansions.push(await search.expand(mayRecall))
  const isKnownAt = (start: number): boolean =>
    expansions.some((one) => one.words.some((word) => word.start === start && one.matchesAnything(word)))
  for (const expansion of expansions) {
    const unknown = expansion.words.filter((word) => word.mayHaveTypo && !expansion.matchesAnything(word))
    await expansion.correct(unknown.filter(({ start }) => searches.length === 1 || !isKnownAt(start)))
  }
  const slotLists = expansions.map((expansion, i) =>
    expansion.slots(expansion.words, searches[i].request.text),
  )
  const documents = sumOf(expansions, ({ vocabulary }) => vocabulary.documents)
  const frequencyOf =
    searches.length === 1 ? (group: TermGroup) => group.documents : pooledFrequencies(slotLists)
  return searches.flatMap((search, i) => {
    const [slots, expansion] = [slotLists[i], expansions[i]]
    const collection = { documents, frequencyOf, averageLength: expansion.vocabulary.averageLength }
    let scorer: Promise<Scorer> | undefined
    return canMatch(slots)
      ? { search, slots, scorer: () => (scorer ??= scorerFor(search, expansion, slots, collection)) }
      : []
  })
}

async function scorerFor(
  search: Search,
  { vocabulary }: Expansion,
  slots: Slot[],
  collection: Collection,
): Promise<Scorer> {
  const { store, index, fields, options } = search
  const { dialect } = store.connection
  if (!options.classic) return bm25(dialect, index.hits, fields, slots, collection)
  const stems = unique(scoringTerms(slots).map(({ entry }) => entry.stem))
  return classic(
    dialect,
    index.hits,
    fields,
    slots,
    options.classic,
    await countOccurrences(search, vocabulary, stems),
  )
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
