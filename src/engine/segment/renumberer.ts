import { enlarged } from '../../util/array-room'
import { Numbering } from '../../util/numbering'
import { IntList } from './bytes'
import { FIRST_FIELD_DIGIT, MARK_BITS, MARK_MASK, NumberedWords, PASSAGE } from './words'

/** Gives the tokens of many documents their numbers in one segment. */
export class Renumberer {
  /** The distinct tokens so far. */
  readonly tokens = new Numbering()
  private readonly items = new IntList()

  /** The numbering of the latest document, which the next mostly shares, and for each of its tokens the number here + 1. */
  private source: Numbering | undefined
  private numbers = new Int32Array(0)

  /** The code units of the latest text, where each of its tokens starts and ends in them, and their numbers. */
  private units = new Uint16Array(0)
  private readonly spans = new IntList()
  private found = new Int32Array(0)

  /** The same words, numbered by `tokens`. The next call overwrites them. */
  renumbered(words: NumberedWords | string): NumberedWords {
    this.items.length = 0
    if (typeof words === 'string') this.readText(words)
    else this.readNumbered(words)
    return new NumberedWords(this.items.written, this.tokens, words.length)
  }

  private readNumbered({ items, tokens: source }: NumberedWords): void {
    if (source !== this.source) [this.source, this.numbers] = [source, new Int32Array(0)]
    if (this.numbers.length < source.size) this.numbers = enlarged(this.numbers, 2 * source.size)
    const { numbers } = this
    for (let i = 0; i < items.length; i++) {
      const mark = items[i] & MARK_MASK
      let number = items[i] >>> MARK_BITS
      if (mark !== PASSAGE) number = (numbers[number] ||= 1 + this.tokens.numberOf(source.textOf(number))) - 1
      this.items.push((number << MARK_BITS) | mark)
    }
  }

  private readText(text: string): void {
    // A loop reads them faster from an array than from a string.
    if (this.units.length < text.length) this.units = new Uint16Array(2 * text.length)
    Buffer.from(this.units.buffer).write(text, 'utf16le')
    const { items, units, spans } = this
    spans.length = 0
    for (let start = 0, end; start < text.length; start = end) {
      for (end = start + 1; end < text.length && units[end] > PASSAGE;) end++
      if (units[start] === PASSAGE) {
        items.push(((units[start + 1] - FIRST_FIELD_DIGIT) << MARK_BITS) | PASSAGE)
        continue
      }
      items.push(units[start])
      spans.push(start + 1)
      spans.push(end)
    }
    const count = spans.length / 2
    if (this.found.length < count) this.found = new Int32Array(2 * count)
    this.tokens.numberAll(units, spans.items, count, this.found)
    for (let i = 0, token = 0; i < items.length; i++)
      if ((items.items[i] & MARK_MASK) !== PASSAGE) items.items[i] |= this.found[token++] << MARK_BITS
  }
}
