import fc from 'fast-check'
import { editDistance, startsNearly } from '../../src/analysis/edit-distance'
import { CHANCES } from '../../src/engine/query/expand/likelihood'
import { chanceOfTyping, chanceOfTypingStart, undoingSlips } from '../../src/engine/query/expand/typing'

const parameters = { seed: 28, numRuns: Number(process.env.PROPERTY_RUNS ?? 2000) }
/** Few letters, so that words are often near each other. */
const anyWord = fc.string({ unit: fc.constantFrom(...'aet'), minLength: 1, maxLength: 6 })

test('a word has a chance exactly if the word list finds it, and more edits never lower that', () => {
  const property = fc.property(anyWord, anyWord, (typed, meant) => {
    const [one, two] = [1, 2].map((edits) => chanceOfTyping(typed, meant, edits))
    expect([one > 0, two > 0]).toEqual([1, 2].map((edits) => editDistance(typed, meant, edits) <= edits))
    expect(two).toBeGreaterThanOrEqual(one)
    expect(two === 1).toBe(typed === meant)
    if (meant.length >= typed.length)
      expect(chanceOfTypingStart(typed, meant) > 0).toBe(startsNearly(meant, typed))
  })
  fc.assert(property, parameters)
})

test('undoing slips gives every word that has the chance of a slip', () => {
  const property = fc.property(anyWord, anyWord, (typed, meant) => {
    if (chanceOfTyping(typed, meant, 1) === CHANCES.slip) expect(undoingSlips(typed)).toContain(meant)
    for (const word of undoingSlips(typed)) expect(editDistance(typed, word, 1)).toBe(1)
  })
  fc.assert(property, parameters)
})
