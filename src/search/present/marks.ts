import type { Analyser, Token } from '../../analysis/analyser'
import { lettersOf } from '../../analysis/grams'
import { characterCount } from '../../analysis/normalize'
import { takesPlace } from '../../analysis/tokenizer'
import { countsIn, isExcludedSlot, type Slot } from '../../engine/query/expand/slot'
import type { SearchedField } from '../../engine/query/options'
import type { Reading } from '../../engine/query/parse/query-word'
import { MAX_SPAN } from '../../engine/segment/shapes'
import { append, groupBy } from '../../util/collections'

/** A text with a number for each character. An object for each word would not fit a long text in memory. */
export interface MarkedText {
  text: string
  /**
   * Which slot of the query the character matched, counted from 1. Otherwise 0. The number is negative within a whole
   * quoted phrase, where it replaces those of other words of the query.
   */
  slots: Int32Array
  /** Where a word starts at the character, its length. Otherwise 0. */
  wordLengths: Int32Array
}

interface MarkedPhrase {
  slot: number
  /** For each word, the terms that can stand for it. */
  words: Set<string>[]
  letters: number | undefined
}

/** A word or a gram, and the aliases that end with it. */
type Place = Token[]

const TOKENS_PER_PHRASE_CHECK = 1000

/** Finds in a text what the slots found in the index. */
export class Marker {
  private readonly terms = new Map<string, { slot: number; letters: number | undefined }>()
  /** By each term that may start them. */
  private readonly phrases = new Map<string, MarkedPhrase[]>()
  private longestPhrase = 0

  constructor(
    private readonly analyser: Analyser,
    slots: readonly Slot[],
    field: SearchedField,
  ) {
    slots.forEach((one, position) => {
      if (isExcludedSlot(one) || one.role === 'minor' || one.isInPhrase) return
      const slot = one.isSpeltOut ? -(position + 1) : position + 1
      const terms = one.terms.filter((term) => countsIn(term, field))
      for (const { entry, phrase, reading } of terms)
        if (!phrase) this.terms.set(entry.term, { slot, letters: lettersOfLastWord(reading) })
      for (const [phrase, [{ reading }]] of groupBy(terms, (term) => term.phrase)) {
        if (!phrase) continue
        if (phrase.isScattered) {
          for (const { term } of phrase.lists.flat()) this.terms.set(term, { slot, letters: undefined })
          continue
        }
        const words = phrase.lists.map((entries) => new Set(entries.map(({ term }) => term)))
        for (const first of words[0])
          append(this.phrases, first, { slot, words, letters: lettersOfLastWord(reading) })
        this.longestPhrase = Math.max(this.longestPhrase, words.length)
      }
    })
  }

  mark(text: string): MarkedText {
    const marked = blankMarks(text)
    const recent: Place[] = []
    this.analyser.scan(text, (word, start, end, role) => {
      const token = { word, start, end, role }
      const found = this.terms.get(word.term)
      if (found) markToken(marked, token, found.slot, found.letters)
      if (takesPlace(role)) marked.wordLengths[start] = end - start
      if (this.longestPhrase === 0) return
      if (!takesPlace(role)) recent.at(-1)?.push(token)
      else if (recent.push([token]) > TOKENS_PER_PHRASE_CHECK + this.longestPhrase + MAX_SPAN) {
        this.markPhrases(marked, recent, TOKENS_PER_PHRASE_CHECK)
        recent.splice(0, TOKENS_PER_PHRASE_CHECK)
      }
    })
    this.markPhrases(marked, recent, recent.length)
    return marked
  }

  /** Marks the phrases whose first word ends at one of the first `count` places. */
  private markPhrases(marked: MarkedText, places: readonly Place[], count: number): void {
    for (let first = 0; first < count; first++) {
      for (const token of places[first]) {
        for (const { slot, words, letters } of this.phrases.get(token.word.term) ?? []) {
          const tokens = [token]
          for (let i = 1; tokens.length === i && i < words.length; i++)
            tokens.push(...tokenAt(places, first + i, words[i], i === words.length - 1))
          if (tokens.length === words.length)
            tokens.forEach((one, i) =>
              markToken(marked, one, slot, i === words.length - 1 ? letters : undefined),
            )
        }
      }
    }
  }
}

/**
 * A token that starts at `place` and is one of `terms`, as a list of at most one. Only a phrase's last word may be an
 * alias that covers further places.
 */
function tokenAt(
  places: readonly Place[],
  place: number,
  terms: ReadonlySet<string>,
  isLast: boolean,
): Token[] {
  if (place >= places.length) return []
  const [own] = places[place]
  const startsThere = (token: Token, end: number): boolean =>
    end === place || (token.start <= own.start && token.start > places[place - 1][0].start)
  for (let end = place; end < Math.min(place + (isLast ? MAX_SPAN : 1), places.length); end++) {
    const found = places[end].find((token) => terms.has(token.word.term) && startsThere(token, end))
    if (found) return [found]
  }
  return []
}

/** How much of a gram an open reading matches. */
function lettersOfLastWord({ words, isOpen, mayComplete }: Reading): number | undefined {
  return isOpen && !mayComplete ? characterCount(words.at(-1)!.folded) : undefined
}

export function joinMarked(parts: readonly MarkedText[], separator: string): MarkedText {
  if (parts.length === 1) return parts[0]
  const joined = blankMarks(parts.map(({ text }) => text).join(separator))
  let offset = 0
  for (const { text, slots, wordLengths } of parts) {
    joined.slots.set(slots, offset)
    joined.wordLengths.set(wordLengths, offset)
    offset += text.length + separator.length
  }
  return joined
}

/** Calls `visit` for each run of marked characters between `from` and `to`. */
export function forEachMark(
  { slots }: MarkedText,
  from: number,
  to: number,
  visit: (start: number, end: number) => void,
): void {
  for (let end = from; end < to; end++) {
    const start = end
    while (end < to && slots[end] !== 0) end++
    if (end > start) visit(start, end)
  }
}

function blankMarks(text: string): MarkedText {
  return { text, slots: new Int32Array(text.length), wordLengths: new Int32Array(text.length) }
}

/** Of a gram, only the first `letters` matched. */
function markToken(
  { text, slots }: MarkedText,
  token: Token,
  slot: number,
  letters: number | undefined,
): void {
  const lastLetter =
    token.role === 'gram' && letters ? [...lettersOf(text, token.start, token.end)][letters - 1] : undefined
  for (let i = token.start; i < (lastLetter ?? token).end; i++)
    if (slots[i] === 0 || slot < 0) slots[i] = slot
}
