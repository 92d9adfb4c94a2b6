import type { Analyser } from '../../analysis/analyser'
import type { TokenRole } from '../../analysis/tokenizer'
import { Numbering } from '../../util/numbering'
import { IntList, UnitList } from './bytes'
import { tokenOf } from './document'
import type { WordBatch } from './word-batch'

/** Each takes about 100 bytes. */
const MAX_WORDS = 300_000

const memos = new WeakMap<Analyser, TokenMemo>()

/**
 * The tokens of the words that documents have had so far, so that each is analysed once. They lie in plain arrays, because
 * a bulk load would spend a third of its time reaching objects all over the heap.
 */
export class TokenMemo {
  private readonly numbers = new Numbering()
  /** For each word its token, and then its parts as aliases, in the format of a document's words. */
  readonly units = new UnitList()
  /** For each word, where its token starts and ends in `units`. The next one's start is the end of its parts. */
  private readonly bounds = new IntList()

  private constructor(private readonly analyser: Analyser) {
    this.bounds.push(0)
  }

  static of(analyser: Analyser): TokenMemo {
    const memo = memos.get(analyser)
    if (memo && memo.numbers.size < MAX_WORDS) return memo
    memos.set(analyser, new TokenMemo(analyser))
    return memos.get(analyser)!
  }

  /** Sets the `bounds` of the batch, and analyses those of its words that are new. */
  lookUp({ size, shown, spans, written, roles, numbers, bounds }: WordBatch): void {
    this.numbers.numberAll(shown.items, spans, size, numbers)
    for (let i = 0; i < size; i++)
      if (2 * numbers[i] + 1 === this.bounds.length)
        this.add(written[i], roles[i], this.numbers.textOf(numbers[i]))
    // A loop of its own waits for the memory of many words at once.
    const known = this.bounds.items
    for (let i = 0; i < size; i++) {
      bounds[3 * i] = known[2 * numbers[i]]
      bounds[3 * i + 1] = known[2 * numbers[i] + 1]
      bounds[3 * i + 2] = known[2 * numbers[i] + 2]
    }
  }

  private add(written: string, role: TokenRole, shown: string): void {
    try {
      const word = this.analyser.newWord(written, role, shown)
      if (word.folded) this.units.text(tokenOf(word))
      this.bounds.push(this.units.length)
      for (const part of word.parts ?? []) this.units.text(`\x01${tokenOf(part.word)}`)
      this.bounds.push(this.units.length)
    } catch (error) {
      // A custom stemmer has thrown, and the word has a number but no token.
      memos.delete(this.analyser)
      throw error
    }
  }
}
