import { maxOf, sumOf } from '../../../util/collections'
import type { Searcher } from '../../reader/searcher'
import { TermReader } from '../match/term-reader'
import {
  mayNeedNoWord,
  type Collection,
  type Expanded,
  type Opened,
  type OpenText,
  type TextSearch,
} from '../query'
import { Expansion } from './expansion'
import type { Role, Slot, TermGroup } from './slot'
import { canMatch, leadersOf, treeOf } from './slot-tree'
import { slotsOf, type Slotted } from './slots-of'

/** Finds out which terms the index has for the search's words as they were typed. */
export async function lookUpWords<Own extends TextSearch>(
  search: Own,
  searcher: Searcher,
): Promise<Own & Opened> {
  const reader = new TermReader(searcher, search.options.fields)
  const expansion = new Expansion(search.index, search.words, reader)
  await expansion.lookUp()
  return { searcher, reader, expansion, ...search }
}

/** Adds the guesses to the searches for one text. A word that any of their indexes has is corrected in none. */
export async function addGuesses(searches: readonly OpenText[]): Promise<void> {
  const known = new Set(
    searches.length === 1
      ? []
      : searches.flatMap(({ expansion }) =>
          expansion.words.flatMap((word) => (expansion.matchesAnything(word) ? word.start : [])),
        ),
  )
  for (const { expansion } of searches) await expansion.guess(({ start }) => !known.has(start))
}

/** Those of `searches` that can find anything. They share their statistics, so that their scores compare. */
export async function toQueries<Open extends OpenText>(
  searches: readonly Open[],
  preferred: Role,
): Promise<(Open & Expanded)[]> {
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
