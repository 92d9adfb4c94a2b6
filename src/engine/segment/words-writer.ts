import type { Analyser } from '../../analysis/analyser'
import { takesPlace } from '../../analysis/tokenizer'
import type { StemmedTerm } from '../../analysis/word'
import { UnitList } from './bytes'
import { FIRST_FIELD_DIGIT, PASSAGE, tokenOf, WORD } from './document'
import { MAX_SPAN } from './shapes'
import { TokenMemo } from './token-memo'

/** Most documents fit in it, and allocating one for each would slow a bulk load. */
let spare: UnitList | undefined
const MAX_SPARE_UNITS = 2 ** 16
/** Above `MAX_SPAN`. */
const RING = 16

/** Writes the `words` of a document. Fields must come in their order. */
export class WordsWriter {
  private readonly out = spare ?? new UnitList()
  private wordsInPassage = 0

  constructor() {
    spare = undefined
    this.out.length = 0
  }

  /** Analyses a field's text, or one item if the field is a list. */
  addPassage(field: number, analyser: Analyser, text: string): void {
    let memo = TokenMemo.of(analyser)
    // Where the latest words start, as a ring, and where the last of them ends.
    const starts = new Array<number>(RING).fill(0)
    let lastEnd = 0
    analyser.cut(text, (written, start, end, role) => {
      if (memo.isFull) memo = TokenMemo.of(analyser)
      const place = memo.placeOf(written, role, role === 'alias' ? text.slice(start, end) : written)
      const [bounds, count] = [memo.bounds.items, this.wordsInPassage]
      if (bounds[place] === bounds[place + 1]) return
      if (takesPlace(role)) {
        starts[count % RING] = start
        lastEnd = end
        this.beginWord(field)
      } else {
        if (count === 0) return
        // An alias covers the latest words, as far as they lie between its start and its end.
        const most = end < lastEnd ? 0 : Math.min(count, MAX_SPAN + 1)
        let covered = 0
        while (covered < most && starts[(count - 1 - covered) % RING] >= start) covered++
        this.out.push(1 + (covered > MAX_SPAN ? 0 : covered))
      }
      this.out.copy(memo.units.items, bounds[place], bounds[role === 'word' ? place + 2 : place + 1])
    })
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
    if (this.out.items.length <= MAX_SPARE_UNITS) spare = this.out
    return this.out.toString()
  }

  private beginWord(field: number): void {
    if (this.wordsInPassage++ === 0) this.out.text(String.fromCharCode(PASSAGE, FIRST_FIELD_DIGIT + field))
    this.out.push(WORD)
  }
}
