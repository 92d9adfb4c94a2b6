import type { Analyser } from '../../analysis/analyser'
import { takesPlace } from '../../analysis/tokenizer'
import type { StemmedTerm } from '../../analysis/word'
import { UnitList } from './bytes'
import { FIRST_FIELD_DIGIT, PASSAGE, tokenOf, WORD } from './document'
import { MAX_SPAN } from './shapes'
import { TokenMemo } from './token-memo'
import { WordBatch } from './word-batch'

/** Allocating these for each document would slow a bulk load. */
let spare: { out: UnitList; batch: WordBatch; starts: Int32Array } | undefined
const MAX_SPARE_UNITS = 2 ** 16
/** Above `MAX_SPAN`. */
const RING = 16

/** Writes the `words` of a document. Fields must come in their order. */
export class WordsWriter {
  private readonly out: UnitList
  private readonly batch: WordBatch
  /** Where the latest words start in their text, as a ring, and where the last of them ends. */
  private readonly starts: Int32Array
  private lastEnd = 0
  private wordsInPassage = 0

  constructor() {
    this.out = spare?.out ?? new UnitList()
    this.batch = spare?.batch ?? new WordBatch()
    this.starts = spare?.starts ?? new Int32Array(RING)
    spare = undefined
    this.out.length = 0
  }

  /** Analyses a field's text, or one item if the field is a list. */
  addPassage(field: number, analyser: Analyser, text: string): void {
    analyser.cut(text, (written, start, end, role) => {
      const shown = role === 'alias' ? text.slice(start, end) : written
      if (this.batch.add(written, role, shown, start, end)) this.writeBatch(field, analyser)
    })
    this.writeBatch(field, analyser)
    this.endPassage()
  }

  addWord(field: number, word: StemmedTerm): void {
    this.beginWord(field)
    this.out.text(tokenOf(word))
  }

  /** An alias for a piece of one word covers none. */
  addAlias(covered: number, word: StemmedTerm): void {
    if (this.wordsInPassage > 0) this.out.text(String.fromCharCode(1 + covered) + tokenOf(word))
  }

  endPassage(): void {
    this.wordsInPassage = 0
  }

  /** The writer's last call. */
  finish(): string {
    const { out, batch, starts } = this
    if (out.items.length <= MAX_SPARE_UNITS) spare = { out, batch, starts }
    return out.toString()
  }

  private writeBatch(field: number, analyser: Analyser): void {
    const { batch } = this
    const { size, roles, starts, ends, bounds } = batch
    const memo = TokenMemo.of(analyser)
    memo.lookUp(batch)
    for (let i = 0; i < size; i++) {
      if (bounds[3 * i] === bounds[3 * i + 1]) continue
      if (takesPlace(roles[i])) {
        this.starts[this.wordsInPassage % RING] = starts[i]
        this.lastEnd = ends[i]
        this.beginWord(field)
      } else if (this.wordsInPassage === 0) continue
      else this.out.push(1 + this.wordsCovered(starts[i], ends[i]))
      this.out.copy(memo.units.items, bounds[3 * i], bounds[3 * i + (roles[i] === 'word' ? 2 : 1)])
    }
    batch.clear()
  }

  /** An alias covers the latest words, as far as they lie between its start and its end. */
  private wordsCovered(start: number, end: number): number {
    const count = this.wordsInPassage
    const most = end < this.lastEnd ? 0 : Math.min(count, MAX_SPAN + 1)
    let covered = 0
    while (covered < most && this.starts[(count - 1 - covered) % RING] >= start) covered++
    return covered > MAX_SPAN ? 0 : covered
  }

  private beginWord(field: number): void {
    if (this.wordsInPassage++ === 0) this.out.text(String.fromCharCode(PASSAGE, FIRST_FIELD_DIGIT + field))
    this.out.push(WORD)
  }
}
