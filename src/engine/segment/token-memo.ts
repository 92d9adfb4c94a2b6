import type { Analyser } from '../../analysis/analyser'
import type { TokenRole } from '../../analysis/tokenizer'
import { entryOf } from '../../util/collections'
import { Numbering } from '../../util/numbering'
import { IntList } from './bytes'
import { tokenOf } from './document'
import type { WordBatch } from './word-batch'

/** Each takes about 120 bytes. */
const MAX_WORDS = 300_000

/** Stands for the token of a word that has no letter to be found by. */
export const NO_TOKEN = -1

const memos = new WeakMap<Analyser, TokenMemo>()

/**
 * The tokens of the words that documents have had so far, so that each is analysed once. They lie in plain arrays, because
 * a bulk load would spend a third of its time reaching objects all over the heap.
 */
export class TokenMemo {
  readonly tokens = new Numbering()
  private readonly words = new Numbering()
  /** For each word, the number of its token, and where those of its parts end in `parts`. */
  private readonly entries = new IntList()
  private readonly parts = new IntList()

  private constructor(private readonly analyser: Analyser) {}

  static of(analyser: Analyser): TokenMemo {
    return entryOf(memos, analyser, () => new TokenMemo(analyser))
  }

  /** Sets the `words` and the `tokens` of the batch, and analyses those of its words that are new. */
  lookUp({ size, shown, spans, written, roles, words, tokens }: WordBatch): void {
    this.words.numberAll(shown.items, spans, size, words)
    for (let i = 0; i < size; i++)
      if (2 * words[i] === this.entries.length) this.add(written[i], roles[i], this.words.textOf(words[i]))
    // A loop of its own waits for the memory of many words at once.
    const entries = this.entries.items
    for (let i = 0; i < size; i++) tokens[i] = entries[2 * words[i]]
    // The document in hand keeps this memo, and the next starts a new one.
    if (this.words.size >= MAX_WORDS) this.retire()
  }

  /** Calls `visit` with the token of each part of a word that has been looked up. */
  forEachPart(word: number, visit: (token: number) => void): void {
    const entries = this.entries.items
    for (let i = word > 0 ? entries[2 * word - 1] : 0; i < entries[2 * word + 1]; i++)
      visit(this.parts.items[i])
  }

  private add(written: string, role: TokenRole, shown: string): void {
    try {
      const word = this.analyser.newWord(written, role, shown)
      for (const part of word.parts ?? []) this.parts.push(this.tokens.numberOf(tokenOf(part.word)))
      this.entries.push(word.folded ? this.tokens.numberOf(tokenOf(word)) : NO_TOKEN)
      this.entries.push(this.parts.length)
    } catch (error) {
      // A custom stemmer has thrown, and the word has a number but no token.
      this.retire()
      throw error
    }
  }

  private retire(): void {
    if (memos.get(this.analyser) === this) memos.delete(this.analyser)
  }
}
