import { copyUnits } from '../../util/code-units'
import { IntList, UnitList } from './bytes'

/** The code units of the string that is being sought. */
let sought = new Uint16Array(64)

/**
 * Strings in ascending order, with their characters together in one array. As strings all over the heap, they would take
 * several times the memory, make each step of a search wait for it, and make each garbage collection longer.
 */
export class SortedStrings {
  readonly size: number
  private readonly bytes: Buffer

  /** `starts` says where each string starts in `units`, and at the end where the last one ends. */
  constructor(
    readonly units: Uint16Array,
    readonly starts: Int32Array,
  ) {
    this.size = starts.length - 1
    this.bytes = Buffer.from(units.buffer)
  }

  get memory(): number {
    return this.units.byteLength + this.starts.byteLength
  }

  at(place: number): string {
    return this.bytes.toString('utf16le', 2 * this.starts[place], 2 * this.starts[place + 1])
  }

  lengthAt(place: number): number {
    return this.starts[place + 1] - this.starts[place]
  }

  /** The place of the first string that sorts after `string`. */
  firstAbove(string: string): number {
    seek(string)
    return this.bisect(string.length, 0, 0, this.size)
  }

  /** The place of the first string from `from` on that is at least `string`. The nearer it is, the sooner it is found. */
  firstReaching(string: string, from: number): number {
    seek(string)
    let to = from
    for (let step = 1; to < this.size && this.compare(to, string.length) < 0; step *= 2) {
      from = to + 1
      to += step
    }
    return this.bisect(string.length, -1, Math.min(from, this.size), Math.min(to, this.size))
  }

  /** Whether there is a string at that place, and it starts with `prefix`. */
  startsWith(place: number, prefix: string): boolean {
    if (place >= this.size || this.lengthAt(place) < prefix.length) return false
    const start = this.starts[place]
    for (let i = 0; i < prefix.length; i++) if (this.units[start + i] !== prefix.charCodeAt(i)) return false
    return true
  }

  is(place: number, string: string): boolean {
    return this.lengthAt(place) === string.length && this.startsWith(place, string)
  }

  /** The first place from `from` up to `to` for which `compare` gives more than `order`. */
  private bisect(length: number, order: number, from: number, to: number): number {
    while (from < to) {
      const middle = (from + to) >>> 1
      if (this.compare(middle, length) > order) to = middle
      else from = middle + 1
    }
    return from
  }

  /** Below 0 if the string at that place sorts before the one sought, and above 0 if after it. */
  private compare(place: number, length: number): number {
    const { units } = this
    const start = this.starts[place]
    const own = this.starts[place + 1] - start
    for (let i = 0; i < own && i < length; i++)
      if (units[start + i] !== sought[i]) return units[start + i] - sought[i]
    return own - length
  }
}

function seek(string: string): void {
  if (string.length > sought.length) sought = new Uint16Array(2 * string.length)
  copyUnits(string, sought, 0)
}

/** Takes strings in ascending order. */
export class SortedStringsWriter {
  private readonly units = new UnitList()
  private readonly starts = new IntList()

  add(string: string): void {
    this.starts.push(this.units.length)
    this.units.text(string)
  }

  /** Adds the string at that place of `source`. */
  copy({ units, starts }: SortedStrings, place: number): void {
    this.starts.push(this.units.length)
    this.units.copy(units, starts[place], starts[place + 1])
  }

  finish(): SortedStrings {
    const { units, starts } = this
    starts.push(units.length)
    return new SortedStrings(units.items.slice(0, units.length), starts.written.slice())
  }
}
