import type { MarkedText } from './marks'

/** The start and the end of the best stretch of `size` words. It has the most different query words, centred in it. */
export function snippetOf({ text, slots, wordLengths }: MarkedText, size: number): [number, number] {
  const window: { word: number; slot: number }[] = []
  const marksBySlot = new Map<number, number>()
  let best = { slots: 0, first: 0, last: 0 }
  let words = 0
  for (let i = 0; i < text.length; i++) {
    if (wordLengths[i] > 0) words++
    const startsMark = slots[i] > 0 && (i === 0 || slots[i - 1] === 0)
    if (!startsMark) continue
    const word = Math.max(0, words - 1)
    window.push({ word, slot: slots[i] })
    marksBySlot.set(slots[i], (marksBySlot.get(slots[i]) ?? 0) + 1)
    while (word - window[0].word >= size) {
      const { slot } = window.shift()!
      if (marksBySlot.get(slot) === 1) marksBySlot.delete(slot)
      else marksBySlot.set(slot, marksBySlot.get(slot)! - 1)
    }
    if (marksBySlot.size > best.slots) best = { slots: marksBySlot.size, first: window[0].word, last: word }
  }
  if (words <= size) return [0, text.length]

  const first = Math.max(0, Math.min(Math.ceil((best.first + best.last + 1 - size) / 2), words - size))
  const lastStart = startOfWord(wordLengths, first + size - 1)
  return [
    first === 0 ? 0 : startOfWord(wordLengths, first),
    first + size === words ? text.length : lastStart + wordLengths[lastStart],
  ]
}

function startOfWord(wordLengths: Int32Array, word: number): number {
  let passed = 0
  return wordLengths.findIndex((length) => length > 0 && passed++ === word)
}
