import { IntList } from '../segment/bytes'

/** One level in this many is looked at to guess where the highest begin. */
const SAMPLE_STEP = 256
/** So many of the highest are enough for both rounds of most searches. */
const LEAST_KEPT = 1024

/** For each of some documents, a whole number that rises with its similarity. It is 0 for one without a vector. */
export class Levels {
  /** The members that reach `floor`. A pass over all levels takes long, so most questions are answered from these. */
  private high: Int32Array = new Int32Array(0)
  private floor = Infinity

  constructor(private readonly levels: Uint16Array) {}

  /** From exact similarities, with NaN for no vector. */
  static of(similarities: Float64Array): Levels {
    const levels = new Uint16Array(similarities.length)
    for (let i = 0; i < levels.length; i++) levels[i] = 1 + 0x7fff * (similarities[i] + 1)
    return new Levels(levels)
  }

  /** The level of the nth highest, or `least` if that is higher. */
  nthHighest(n: number, least: number): number {
    for (let kept = Math.max(2 * n, LEAST_KEPT); this.high.length < n && this.floor > least; kept *= 2)
      this.lowerFloor(Math.max(this.guessNthHighest(kept), least))
    return Math.max(this.pick(this.high).levels.sort().at(-n) ?? least, least)
  }

  /** The members with at least this level, in their order. */
  reaching(level: number): Int32Array {
    this.lowerFloor(level)
    return this.high.filter((member) => this.levels[member] >= level)
  }

  pick(members: Int32Array): Levels {
    const picked = new Uint16Array(members.length)
    for (let i = 0; i < members.length; i++) picked[i] = this.levels[members[i]]
    return new Levels(picked)
  }

  private guessNthHighest(n: number): number {
    const sample = new Uint16Array(Math.floor(this.levels.length / SAMPLE_STEP))
    for (let i = 0; i < sample.length; i++) sample[i] = this.levels[i * SAMPLE_STEP]
    return sample.sort().at(-Math.ceil(n / SAMPLE_STEP)) ?? 0
  }

  private lowerFloor(floor: number): void {
    if (floor >= this.floor) return
    const { levels } = this
    const members = new IntList()
    for (let member = 0; member < levels.length; member++) if (levels[member] >= floor) members.push(member)
    this.high = members.written
    this.floor = floor
  }
}
