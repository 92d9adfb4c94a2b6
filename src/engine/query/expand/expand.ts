import { maxOf, sumOf } from '../../../util/collections'
import { withAlternatives } from '../parse/read-query'
import { mayNeedNoWord, type Collection, type Expanded, type OpenText } from '../query'
import { evidenceFor } from './evidence'
import { withGuesses } from './guess'
import type { Role, Slot, TermGroup } from './slot'
import { canMatch, leadersOf, treeOf } from './slot-tree'
import { slotsOf, type Slotted } from './slots-of'

/** The searches for one text, with their guesses. What any of their indexes has for a word speaks against correcting it. */
export async function withAllGuesses<Open extends OpenText>(searches: readonly Open[]): Promise<Open[]> {
  const guessed: Open[] = []
  for (const search of searches) {
    const evidence = new Map<number, number>()
    for (const { lexicon, words } of searches.filter((other) => other !== search))
      for (const word of withAlternatives(words).filter(({ isLoose }) => isLoose))
        evidence.set(word.start, (evidence.get(word.start) ?? 0) + evidenceFor(lexicon, word))
    guessed.push(await withGuesses(search, ({ start }) => evidence.get(start) ?? 0))
  }
  return guessed
}

/** Those of `searches` that can find anything. They share their statistics, so that their scores compare. */
export async function toQueries<Open extends OpenText>(
  searches: readonly Open[],
  preferred: Role,
): Promise<(Open & Expanded)[]> {
  const slotted: Slotted[] = []
  for (const { lexicon, words, request } of searches)
    slotted.push(await slotsOf(lexicon, words, request.text, preferred))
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
    canMatch(slotLists[i]) ||
    (search.nearest && search.searcher.documents > 0) ||
    (mayNeedNoWord(search) && search.searcher.documents > 0 && !leadersOf(treeOf(slotLists[i])))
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
