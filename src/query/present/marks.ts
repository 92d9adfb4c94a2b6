import type { Analyser, Token } from '../../analysis/analyser'
import { lettersOf } from '../../analysis/grams'
import { characterCount } from '../../analysis/normalize'
import { groupBy, maxOf, unique } from '../../util/collections'
import type { Slot } from '../expand/slot'
import type { Phrase } from '../parse/query-word'

/** A text with a number for each character. An object for each word would not fit a long text in memory. */
export interface MarkedText {
  text: string
  /** Which slot of the query the character matched, counted from 1. Otherwise 0. */
  slots: Int32Array
  /** Where a word starts at the character, its length. Otherwise 0. */
  wordLengths: Int32Array
}

const TOKENS_PER_PHRASE_CHECK = 1000

/** Finds in a text what the slots found in the index. */
export class Marker {
  private readonly terms = new Map<string, { slot: number; letters: number }>()
  private readonly phrases: Map<string, { slot: number; phrase: Phrase }[]>
  private readonly longestPhrase: number

  constructor(
    private readonly analyser: Analyser,
    slots: readonly Slot[],
  ) {
    const phrases = slots.flatMap(({ role, terms }, slot) => {
      if (role === 'excluded' || role === 'minor') return []
      for (const { entry, phrase, group } of terms) {
        // The group of a single letter's grams is named by that letter.
        if (!phrase) this.terms.set(entry.term, { slot, letters: characterCount(group.name) })
      }
      return unique(terms.flatMap(({ phrase }) => phrase ?? [])).map((phrase) => ({ slot, phrase }))
    })
    this.phrases = groupBy(phrases, ({ phrase }) => phrase.words[0].stem)
    this.longestPhrase = maxOf(phrases, ({ phrase }) => phrase.words.length)
  }

  mark(text: string): MarkedText {
    const marked = blankMarks(text)
    const recent: Token[] = []
    this.analyser.scan(text, (word, start, end, role) => {
      const token = { word, start, end, role }
      const found = this.terms.get(word.term)
      if (found) markToken(marked, token, found.slot, found.letters)
      if (role === 'alias') return
      marked.wordLengths[start] = end - start
      if (this.longestPhrase === 0 || recent.push(token) < TOKENS_PER_PHRASE_CHECK + this.longestPhrase)
        return
      this.markPhrases(marked, recent, TOKENS_PER_PHRASE_CHECK)
      recent.splice(0, TOKENS_PER_PHRASE_CHECK)
    })
    this.markPhrases(marked, recent, recent.length)
    return marked
  }

  /** Marks the phrases that start at one of the first `count` tokens. */
  private markPhrases(marked: MarkedText, tokens: readonly Token[], count: number): void {
    for (let first = 0; first < count; first++) {
      for (const { slot, phrase } of this.phrases.get(tokens[first].word.stem) ?? []) {
        const { words, isOpen } = phrase
        const isOpenAt = (i: number): boolean => isOpen && i === words.length - 1
        const fits = ({ stem }: Phrase['words'][number], i: number): boolean =>
          isOpenAt(i) ? tokens[first + i]?.word.stem.startsWith(stem) : tokens[first + i]?.word.stem === stem
        if (!words.every(fits)) continue
        words.forEach(({ stem }, i) =>
          markToken(marked, tokens[first + i], slot, isOpenAt(i) ? characterCount(stem) : undefined),
        )
      }
    }
  }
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
  for (let i = token.start; i < (lastLetter ?? token).end; i++) slots[i] ||= slot + 1
}
