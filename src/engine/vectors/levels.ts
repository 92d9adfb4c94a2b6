import { IntList } from '../segment/bytes'

/** Levels are counted in this many ranges first, which is far quicker than sorting them. */
const RANGE_BITS = 6

/** For each of some documents, a whole number that rises with its similarity. It is 0 for one without a vector. */
export class Levels {
  private readonly counts = new Int32Array(2 ** (16 - RANGE_BITS))

  constructor(private readonly levels: Uint16Array) {
    const { counts } = this
    for (let i = 0; i < levels.length; i++) counts[levels[i] >>> RANGE_BITS]++
  }

  /** From exact similarities, with NaN for no vector. */
  static of(similarities: Float64Array): Levels {
    const levels = new Uint16Array(similarities.length)
    for (let i = 0; i < levels.length; i++) levels[i] = 1 + 0x7fff * (similarities[i] + 1)
    return new Levels(levels)
  }

  /** 1 if fewer than `n` documents have a vector. */
  nthHighest(n: number): number {
    let range = this.counts.length - 1
    for (let above = this.counts[range]; above < n && range > 0;) above += this.counts[--range]
    const highest = this.pick(this.reaching(Math.max(range << RANGE_BITS, 1))).levels.sort()
    return highest[highest.length - n] ?? 1
  }

  /** The members with at least this level, in their order. */
  reaching(level: number): Int32Array {
    const [{ levels }, members] = [this, new IntList()]
    for (let member = 0; member < levels.length; member++) if (levels[member] >= level) members.push(member)
    return members.written
  }

  pick(members: Int32Array): Levels {
    const picked = new Uint16Array(members.length)
    for (let i = 0; i < members.length; i++) picked[i] = this.levels[members[i]]
    return new Levels(picked)
  }
}
