import { membersWhere, pick } from '../../reader/documents'
import type { TermEntry } from '../../reader/vocabulary'
import { readSlot } from '../match/read-slot'
import type { TermReader } from '../match/term-reader'
import type { QueryWord } from '../parse/query-word'
import type { Lexicon } from './lexicon'
import { isShortQuery, isWording } from './short-query'
import type { SlotTerm } from './slot'
import { termsOf } from './terms-of'

/** The terms of each other word that a document should have beside some word of the query. */
export type Context = readonly (readonly SlotTerm[])[]

/** Empty if the other words say nothing about `word`. */
export function contextOf(lexicon: Lexicon, words: readonly QueryWord[], word: QueryWord): Context {
  if (!isShortQuery(words)) return []
  return words
    .filter(
      (other) => other !== word && isWording(other) && !other.isMinor && other.alternatives.length === 0,
    )
    .map((other) => termsAsTyped(lexicon, other))
    .filter((terms) => terms.length > 0)
}

export function termsAsTyped(lexicon: Lexicon, word: QueryWord): SlotTerm[] {
  return termsOf(lexicon, word, word.readings[0])
}

/** Those of `entries` that some document has together with all of the context. */
export async function foundInContext(
  reader: TermReader,
  context: Context,
  entries: readonly TermEntry[],
): Promise<Set<TermEntry>> {
  const sought = entries.map((entry) => ({ entry }))
  let documents = await reader.documentsWith(sought)
  for (const terms of context) {
    const has = new Uint8Array(documents.length)
    await readSlot(reader, { terms }, documents, (_, member) => (has[member] = 1))
    documents = pick(
      documents,
      membersWhere(documents.length, (member) => has[member] === 1),
    )
  }
  const found = new Set<TermEntry>()
  await reader.read(sought, documents, ({ entry }) => found.add(entry))
  return found
}
