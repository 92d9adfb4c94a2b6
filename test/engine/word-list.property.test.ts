import fc from 'fast-check'
import { editDistance, startsNearly } from '../../src/analysis/edit-distance'
import { WordList } from '../../src/engine/reader/word-list'
import { Pacer } from '../../src/util/pacer'

// Few letters, so that words are near each other. In UTF-16, 𠀀 has two units and sorts before 﨎.
const letter = fc.constantFrom(...'aabbcde﨎𠀀')
const word = (minLength: number, maxLength: number) => fc.string({ unit: letter, minLength, maxLength })
const segments = fc.array(fc.array(word(1, 7), { maxLength: 150, size: 'max' }), { maxLength: 8 })

test('a word list finds what a scan of all its words would', async () => {
  const property = fc.asyncProperty(segments, word(5, 6), word(1, 3), async (given, typed, part) => {
    const [list, pacer] = [new WordList(), new Pacer()]
    for (const words of given) await list.addAll(async (add) => words.toSorted().forEach(add), pacer)
    const all = [...new Set(given.flat())].sort()
    const visited = async (find: (visit: (word: string) => void) => unknown) => {
      const found: string[] = []
      await find((one) => found.push(one))
      return found.sort()
    }

    expect(list.startingAs(() => true).sort()).toEqual(all)
    expect(list.startingAs((start) => start === part).sort()).toEqual(
      all.filter((one) => one.slice(0, 3) === part),
    )
    expect(all.every((one) => list.has(one))).toBe(true)
    expect(list.has(part)).toBe(all.includes(part))
    for (const prefix of [part, typed.slice(0, 3)])
      expect(list.hasStartingWith(prefix)).toBe(all.some((one) => one.startsWith(prefix)))
    for (const limit of [1, 2])
      expect(await visited((visit) => list.near(typed, limit, visit))).toEqual(
        all.filter((one) => editDistance(typed, one, limit) <= limit),
      )
    expect(await visited((visit) => list.startingNear(typed, visit))).toEqual(
      all.filter((one) => one.length >= typed.length && startsNearly(one, typed)),
    )
    expect(await visited((visit) => list.containing([part], pacer, (_, one) => visit(one)))).toEqual(
      all.filter((one) => one.indexOf(part) > 0),
    )
  })
  await fc.assert(property, { seed: 1, numRuns: 200 })
})
