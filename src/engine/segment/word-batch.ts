import type { TokenRole } from '../../analysis/tokenizer'
import { UnitList } from './bytes'

const CAPACITY = 128

/** Some words in a row, as a tokenizer has cut them. Looking them up together takes much less time than one by one. */
export class WordBatch {
  size = 0
  /** The arguments of `Analyser.word`. Each word's `shown` lies between two places of `spans`. */
  readonly written = new Array<string>(CAPACITY).fill('')
  readonly roles = new Array<TokenRole>(CAPACITY).fill('word')
  readonly shown = new UnitList()
  readonly spans = new Int32Array(2 * CAPACITY)
  /** Where each starts and ends in its text. */
  readonly starts = new Int32Array(CAPACITY)
  readonly ends = new Int32Array(CAPACITY)
  /** Set by the `TokenMemo`: each word's number there, and that of its token. */
  readonly words = new Int32Array(CAPACITY)
  readonly tokens = new Int32Array(CAPACITY)

  /** Returns whether the batch is now full. */
  add(written: string, role: TokenRole, shown: string, start: number, end: number): boolean {
    const i = this.size++
    this.written[i] = written
    this.roles[i] = role
    this.starts[i] = start
    this.ends[i] = end
    this.spans[2 * i] = this.shown.length
    this.shown.text(shown)
    this.spans[2 * i + 1] = this.shown.length
    return this.size === CAPACITY
  }

  clear(): void {
    // A slice would keep all of its text in memory.
    this.written.fill('', 0, this.size)
    this.size = this.shown.length = 0
  }
}
