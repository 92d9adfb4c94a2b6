import type { Analyser } from '../../analysis/analyser'
import type { TokenRole } from '../../analysis/tokenizer'
import { entryOf } from '../../util/collections'
import { Numbering } from '../../util/numbering'
import { IntList, UnitList } from './bytes'
import { tokenOf } from './document'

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
  readonly bounds = new IntList()

  private constructor(private readonly analyser: Analyser) {
    this.bounds.push(0)
  }

  static of(analyser: Analyser): TokenMemo {
    if (memos.get(analyser)?.isFull) memos.delete(analyser)
    return entryOf(memos, analyser, () => new TokenMemo(analyser))
  }

  get isFull(): boolean {
    return this.numbers.size >= MAX_WORDS
  }

  /** The place of a word in `bounds`. The arguments are those of `Analyser.word`. */
  placeOf(written: string, role: TokenRole, shown: string): number {
    const place = 2 * this.numbers.numberOf(shown)
    if (place + 1 < this.bounds.length) return place
    try {
      const word = this.analyser.newWord(written, role, shown)
      if (word.folded) this.units.text(tokenOf(word))
      this.bounds.push(this.units.length)
      for (const part of word.parts ?? []) this.units.text(`\x01${tokenOf(part.word)}`)
      this.bounds.push(this.units.length)
      return place
    } catch (error) {
      // A custom stemmer has thrown, and the word has a number but no token.
      memos.delete(this.analyser)
      throw error
    }
  }
}
