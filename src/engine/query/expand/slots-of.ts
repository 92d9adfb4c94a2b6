import { isPart } from '../../../analysis/word'
import { entryOf, groupBy, sumOf } from '../../../util/collections'
import { typedWordOf, type Demand, type QueryWord } from '../parse/query-word'
import { SHARES } from '../parse/shares'
import type { Lexicon } from './lexicon'
import { isShortQuery, isWording } from './short-query'
import { isItself, type Role, type Slot, type SlotTerm } from './slot'
import { hasTerms, termsOf } from './terms-of'

/** A word that a document should have, with the slots that stand for it. */
export interface SlottedWord {
  word: QueryWord
  slots: readonly Slot[]
}

export interface Slotted {
  slots: readonly Slot[]
  /** In the order in which they were typed. */
  wording: readonly SlottedWord[]
  /** Whether the query is short, as a name is. */
  isShort: boolean
}

/** Turns words into slots of terms. A word that a group repeats has one. `preferred` is the role of such words. */
export async function slotsOf(
  lexicon: Lexicon,
  words: readonly QueryWord[],
  query: string,
  preferred: Role = 'optional',
): Promise<Slotted> {
  const { pacer } = lexicon.searcher
  const known = new Map<string, Slot[]>()
  const typedAlike = groupBy(words, (word) => typedWordOf(word).term)
  const wording: SlottedWord[] = []
  const roleOf = (demand: Demand): Role => (demand === 'preferred' ? preferred : demand)
  const isShort = isShortQuery(words)
  let phraseEnd = 0
  for (const word of words) {
    if (pacer.isDue) await pacer.pause()
    const role = roleOf(word.demand)
    const groups = word.groups.map(({ id, demand }) => ({ id, role: roleOf(demand) }))
    const isInPhrase = word.start < phraseEnd
    if (word.isSpeltOut) phraseEnd = word.end
    const { term } = typedWordOf(word)
    const key =
      typedAlike.get(term)!.length > 1
        ? `${role} ${isInPhrase} ${groups.at(-1)?.id} ${keyOf(lexicon, word)}`
        : term
    const slots = entryOf(known, key, () =>
      slotsOfWord(lexicon, word, { role, groups, isInPhrase }, query, isShort),
    )
    for (const slot of slots) slot.repeats++
    if (isWording(word)) wording.push({ word, slots })
  }
  return { slots: ([] as Slot[]).concat(...known.values()), wording, isShort }
}

function isForm(term: SlotTerm): boolean {
  return isItself(term) && !isPart(term.entry.term)
}

/** Words with the same key have the same terms. */
function keyOf(lexicon: Lexicon, word: QueryWord): string {
  const readings = word.readings
    .filter((reading, i) => i === 0 || hasTerms(lexicon, word, reading))
    .map(
      ({ words, wildcard, share, before, after }) =>
        `${words.map(({ term }) => term).join()} ${wildcard} ${share} ${before} ${after}`,
    )
  return [
    word.field,
    word.isLoose,
    word.isMinor,
    ...readings,
    ...word.alternatives.map((one) => keyOf(lexicon, one)),
  ].join('\n')
}

function slotsOfWord(
  lexicon: Lexicon,
  word: QueryWord,
  standing: Pick<Slot, 'role' | 'groups' | 'isInPhrase'>,
  query: string,
  isShort: boolean,
): Slot[] {
  const members = [word, ...word.alternatives]
  const terms = ([] as SlotTerm[]).concat(...members.map((member) => termsOfWord(lexicon, member)))
  // In a long query, grammar picks the form of a word, so another form is nearly as good.
  for (const term of isShort ? [] : terms.filter(isForm))
    term.share = Math.max(term.share, SHARES.otherSpelling * term.reading.share)
  const text = query.slice(word.start, members.at(-1)!.end)
  const slot = { text, isMinor: word.isMinor, isSpeltOut: word.isSpeltOut, repeats: 0, terms, ...standing }
  if (!word.isMinor || slot.role !== 'optional') return [slot]
  // "the" finds nothing by itself, but it may be the start of "theory".
  return [
    { ...slot, role: 'minor', terms: terms.filter(isItself) },
    { ...slot, terms: terms.filter((term) => !isItself(term)) },
  ]
}

function termsOfWord(lexicon: Lexicon, word: QueryWord): SlotTerm[] {
  const terms = ([] as SlotTerm[]).concat(...word.readings.map((reading) => termsOf(lexicon, word, reading)))
  const corrections = terms.filter(({ reading }) => reading.source === 'typo')
  if (corrections.length === 0) return terms
  // One frequency for all, or the rarest correction would win.
  const group = {
    name: `~${typedWordOf(word).folded}`,
    documents: sumOf(new Set(corrections.map(({ entry }) => entry)), ({ firstForms }) => firstForms),
  }
  for (const term of corrections) term.group = group
  return terms
}
