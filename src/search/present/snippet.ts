import { IntList } from '../../engine/segment/bytes'
import { append } from '../../util/collections'
import type { MarkedText } from './marks'

/** The matches of a text in their order: the slot of each, and the numbers of its first and its last word. */
type MatchList = Record<'slots' | 'firsts' | 'lasts', Int32Array>

/**
 * The starts and the ends of up to `count` stretches of `size` words, in the order of the text. Stretches that touch are
 * given as one. The best has the most whole phrases, and then the most different query words, centred in it. Of the
 * others, those that show a further query word come first.
 */
export function snippetsOf(marked: MarkedText, size: number, count: number): [number, number][] {
  const { text, wordLengths } = marked
  const { starts, matches } = wordsAndMatchesOf(marked, size)
  if (starts.length <= size) return [[0, text.length]]
  const isShown = shownWords(starts.length, matches, size, count)

  const stretches: [number, number][] = []
  for (let first = isShown.indexOf(1); first >= 0;) {
    const end = isShown.indexOf(0, first)
    const to = end < 0 ? text.length : starts[end - 1] + wordLengths[starts[end - 1]]
    stretches.push([first === 0 ? 0 : starts[first], to])
    first = end < 0 ? -1 : isShown.indexOf(1, end)
  }
  return stretches
}

/** Where each word starts, and the matches. A phrase is one match, as far as `size` words can hold it. */
function wordsAndMatchesOf(
  { slots: marks, wordLengths }: MarkedText,
  size: number,
): { starts: Int32Array; matches: MatchList } {
  const starts = new IntList()
  const slots = new IntList()
  const firsts = new IntList()
  const lasts = new IntList()
  for (let i = 0; i < marks.length; i++) {
    if (wordLengths[i] > 0) starts.push(i)
    if (marks[i] === 0) continue
    const word = Math.max(0, starts.length - 1)
    const latest = slots.length - 1
    const continuesPhrase =
      marks[i] < 0 &&
      marks[i] === slots.items[latest] &&
      word - lasts.items[latest] <= 1 &&
      word - firsts.items[latest] < size
    if (continuesPhrase) lasts.items[latest] = word
    else if (marks[i] !== marks[i - 1]) {
      slots.push(marks[i])
      firsts.push(word)
      lasts.push(word)
    }
  }
  return {
    starts: starts.written,
    matches: { slots: slots.written, firsts: firsts.written, lasts: lasts.written },
  }
}

/** For each of a text's `words`, 1 if a snippet shows it. */
function shownWords(words: number, matches: MatchList, size: number, count: number): Uint8Array {
  const { slots, firsts, lasts } = matches
  const isShown = new Uint8Array(words)
  if (slots.length === 0) return isShown.fill(1, 0, size)
  const { ranked, openers } = windowsOf(matches, size)
  const shownSlots = new Set<number>()
  let left = count
  for (const needsNewSlot of [true, false]) {
    for (const closer of ranked) {
      if (left === 0) return isShown
      if (isShown[firsts[closer]] || isShown[lasts[closer]]) continue
      if (needsNewSlot && shownSlots.has(slots[closer])) continue
      const [from, to] = freeWordsAround(isShown, firsts[openers[closer]], lasts[closer], size)
      isShown.fill(1, from, to)
      for (let match = closer; firsts[match] >= from; match--) shownSlots.add(slots[match])
      for (let match = closer; lasts[match] < to; match++) shownSlots.add(slots[match])
      left--
    }
  }
  return isShown
}

/**
 * Each match closes a **window**: itself and the matches before it that fit in `size` words. `ranked` has the closing
 * matches with the best window first, and `openers` has the first match of each one's window.
 */
function windowsOf(
  { slots, firsts, lasts }: MatchList,
  size: number,
): { ranked: number[]; openers: Int32Array } {
  const openers = new Int32Array(slots.length)
  const counts = new Map<number, number>()
  const byWorth = new Map<number, number[]>()
  let worth = 0
  const tally = (slot: number, change: 1 | -1): void => {
    const before = counts.get(slot) ?? 0
    counts.set(slot, before + change)
    // A phrase outweighs all the single words that a window can have.
    if (before === 0 || before + change === 0) worth += change * (slot < 0 ? slots.length : 1)
  }
  for (let opener = 0, closer = 0; closer < slots.length; closer++) {
    tally(slots[closer], 1)
    while (lasts[closer] - firsts[opener] >= size) tally(slots[opener++], -1)
    openers[closer] = opener
    append(byWorth, worth, closer)
  }
  const ranked = [...byWorth].sort(([a], [b]) => b - a).map(([, closers]) => closers)
  return { ranked: ranked.flat(), openers }
}

/** Up to `size` words that are not shown yet. They include `last`, and have `first` to `last` as near their middle as can be. */
function freeWordsAround(isShown: Uint8Array, first: number, last: number, size: number): [number, number] {
  let low = last
  let high = last + 1
  while (last - low < size && isShown[low - 1] === 0) low--
  while (high - last < size && isShown[high] === 0) high++
  const centred = Math.ceil((Math.max(first, low) + last + 1 - size) / 2)
  const from = Math.max(low, Math.min(centred, high - size))
  return [from, Math.min(from + size, high)]
}
