import { editDistance, startsNearly } from '../../analysis/edit-distance'
import type { Pacer } from '../../util/pacer'
import { IntList, UnitList } from '../segment/bytes'
import { SortedStringsWriter, type SortedStrings } from '../segment/sorted-strings'

/** Words are also grouped by this many of their first letters. */
export const START_LENGTH = 3

/** Asking the clock takes longer than a step of the loops here. */
const STEPS_PER_LOOK = 1024

/** Sorted words that never change, laid out so that a scan for near misses compares very few of them letter by letter. */
export class WordRun {
  private constructor(
    readonly words: SortedStrings,
    /** For each word, one bit for each letter that it has. */
    private readonly letters: Int32Array,
    /** For each length, the places of the words that have it. */
    private readonly byLength: readonly (Int32Array | undefined)[],
    /** Where each group of words with the same start begins, and at the end where the last one ends. */
    private readonly groups: Int32Array,
    /** The start of each group, filled up with zeros. They lie together, so a scan of them does not wait for memory. */
    private readonly heads: Uint16Array,
  ) {}

  static async of(words: SortedStrings, pacer: Pacer): Promise<WordRun> {
    const { units, starts, size } = words
    const letters = new Int32Array(size)
    const byLength: IntList[] = []
    const groups = new IntList()
    const heads = new UnitList()
    for (let place = 0; place < size; place++) {
      if (place % STEPS_PER_LOOK === 0 && pacer.isDue) await pacer.pause()
      const start = starts[place]
      const length = words.lengthAt(place)
      let bits = 0
      for (let i = 0; i < length; i++) bits |= bitOf(units[start + i])
      letters[place] = bits
      ;(byLength[length] ??= new IntList()).push(place)

      const head = heads.length
      let isNew = place === 0
      for (let i = 0; i < START_LENGTH; i++) {
        heads.push(i < length ? units[start + i] : 0)
        isNew ||= heads.items[head + i] !== heads.items[head + i - START_LENGTH]
      }
      if (isNew) groups.push(place)
      else heads.length = head
    }
    groups.push(size)
    const places = byLength.map(({ written }) => written.slice())
    return new WordRun(words, letters, places, groups.written.slice(), heads.items.slice(0, heads.length))
  }

  get memory(): number {
    // `byLength` takes as much as `letters`.
    return this.words.memory + 2 * this.letters.byteLength + this.groups.byteLength + this.heads.byteLength
  }

  /** The two runs have no word in common. It is fastest if this one is the larger. */
  async joinedWith({ words: others }: WordRun, pacer: Pacer): Promise<WordRun> {
    const { words } = this
    const writer = new SortedStringsWriter()
    for (let other = 0, place = 0; other <= others.size; other++) {
      const end = other < others.size ? words.firstReaching(others.at(other), place) : words.size
      for (; place < end; place++) {
        if (place % STEPS_PER_LOOK === 0 && pacer.isDue) await pacer.pause()
        writer.copy(words, place)
      }
      if (other % STEPS_PER_LOOK === 0 && pacer.isDue) await pacer.pause()
      if (other < others.size) writer.copy(others, other)
    }
    return WordRun.of(writer.finish(), pacer)
  }

  startingAs(accepts: (start: string) => boolean, visit: (word: string) => void): void {
    const { words, groups } = this
    for (let group = 0; group + 1 < groups.length; group++) {
      if (!accepts(words.at(groups[group]).slice(0, START_LENGTH))) continue
      for (let place = groups[group]; place < groups[group + 1]; place++) visit(words.at(place))
    }
  }

  startingNear(typed: string, visit: (word: string) => void): void {
    const { words, letters, groups, heads } = this
    const [a, b, c, d] = [0, 1, 2, 3].map((i) => typed.charCodeAt(i))
    const own = lettersOf(typed)
    for (let group = 0; group + 1 < groups.length; group++) {
      const x = heads[START_LENGTH * group]
      const y = heads[START_LENGTH * group + 1]
      const z = heads[START_LENGTH * group + 2]
      // One edit brings at most one new letter, and moves the others by at most one place.
      const kept =
        Number(x === a || x === b) +
        Number(y === a || y === b || y === c) +
        Number(z === b || z === c || z === d)
      for (let place = groups[group]; kept >= 2 && place < groups[group + 1]; place++) {
        if (!hasAtMostBits(own & ~letters[place], 1) || words.lengthAt(place) < typed.length) continue
        const word = words.at(place)
        if (startsNearly(word, typed)) visit(word)
      }
    }
  }

  near(typed: string, limit: number, visit: (word: string) => void): void {
    const { words, letters } = this
    const own = lettersOf(typed)
    for (let length = typed.length - limit; length <= typed.length + limit; length++) {
      const places = this.byLength[length]
      // An edit brings at most one new letter and removes at most one. One that changes the length does only either.
      const mayGain = limit - Math.max(typed.length - length, 0)
      const mayLose = limit - Math.max(length - typed.length, 0)
      for (let i = 0; places && i < places.length; i++) {
        const bits = letters[places[i]]
        if (!hasAtMostBits(own & ~bits, mayLose) || !hasAtMostBits(bits & ~own, mayGain)) continue
        const word = words.at(places[i])
        if (editDistance(typed, word, limit) <= limit) visit(word)
      }
    }
  }

  /** All of `parts` have the same length. */
  async containing(
    parts: readonly string[],
    pacer: Pacer,
    visit: (part: string, word: string) => void,
  ): Promise<void> {
    const { words, letters } = this
    const [{ length }] = parts
    const sought = new Set(parts)
    const shared = parts.reduce((bits, part) => bits & lettersOf(part), -1)
    for (let place = 0; place < words.size; place++) {
      if (place % STEPS_PER_LOOK === 0 && pacer.isDue) await pacer.pause()
      if ((shared & ~letters[place]) !== 0 || words.lengthAt(place) <= length) continue
      const word = words.at(place)
      for (let start = 1; start + length <= word.length; start++) {
        const part = word.slice(start, start + length)
        if (sought.has(part) && word.indexOf(part) === start) visit(part, word)
      }
    }
  }
}

function bitOf(unit: number): number {
  return 1 << (unit % 30)
}

function lettersOf(word: string): number {
  let bits = 0
  for (let i = 0; i < word.length; i++) bits |= bitOf(word.charCodeAt(i))
  return bits
}

function hasAtMostBits(bits: number, limit: number): boolean {
  const rest = bits & (bits - 1)
  return (limit === 0 ? bits : limit === 1 ? rest : rest & (rest - 1)) === 0
}
