import type { Analyser } from '../../analysis/analyser'
import { takesPlace } from '../../analysis/tokenizer'
import { IntList } from './bytes'
import { MAX_SPAN } from './shapes'
import { NO_TOKEN, TokenMemo } from './token-memo'
import { WordBatch } from './word-batch'
import { MARK_BITS, NumberedWords, PASSAGE, WORD } from './words'

/** Allocating these for each document would slow a bulk load. */
let spare: { items: IntList; batch: WordBatch; starts: Int32Array } | undefined
const MAX_SPARE_ITEMS = 2 ** 16
/** Above `MAX_SPAN`. */
const RING = 16

/** Writes the `words` of a document. Fields must come in their order. */
export class WordsWriter {
  private readonly memo: TokenMemo
  private readonly items: IntList
  private readonly batch: WordBatch
  /** Where the latest words start in their text, as a ring, and where the last of them ends. */
  private readonly starts: Int32Array
  private lastEnd = 0
  private wordsInPassage = 0
  private characters = 0

  constructor(private readonly analyser: Analyser) {
    this.memo = TokenMemo.of(analyser)
    this.items = spare?.items ?? new IntList()
    this.batch = spare?.batch ?? new WordBatch()
    this.starts = spare?.starts ?? new Int32Array(RING)
    spare = undefined
    this.items.length = 0
  }

  /** Analyses a field's text, or one item if the field is a list. */
  addPassage(field: number, text: string): void {
    this.analyser.cut(text, (written, start, end, role) => {
      const shown = role === 'alias' ? text.slice(start, end) : written
      if (this.batch.add(written, role, shown, start, end)) this.writeBatch(field)
    })
    this.writeBatch(field)
    this.wordsInPassage = 0
  }

  /** The writer's last call. */
  finish(): NumberedWords {
    const { items, batch, starts } = this
    if (items.items.length <= MAX_SPARE_ITEMS) spare = { items, batch, starts }
    // Node cuts small buffers from a pool, which is much faster than an array with memory of its own.
    const { buffer, byteOffset } = Buffer.allocUnsafe(4 * items.length)
    const own = new Int32Array(buffer, byteOffset, items.length)
    own.set(items.written)
    return new NumberedWords(own, this.memo.tokens, this.characters)
  }

  private writeBatch(field: number): void {
    const { batch, memo } = this
    const { size, roles, starts, ends, words, tokens } = batch
    memo.lookUp(batch)
    for (let i = 0; i < size; i++) {
      if (tokens[i] === NO_TOKEN) continue
      if (takesPlace(roles[i])) {
        this.starts[this.wordsInPassage % RING] = starts[i]
        this.lastEnd = ends[i]
        if (this.wordsInPassage++ === 0) this.add(PASSAGE, field)
        this.add(WORD, tokens[i])
        if (roles[i] === 'word') memo.forEachPart(words[i], this.addPart)
      } else if (this.wordsInPassage > 0) this.add(1 + this.wordsCovered(starts[i], ends[i]), tokens[i])
    }
    this.characters += size + batch.shown.length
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

  /** An alias for a piece of one word covers none. */
  private readonly addPart = (token: number): void => this.add(1, token)

  private add(mark: number, number: number): void {
    this.items.push((number << MARK_BITS) | mark)
  }
}
