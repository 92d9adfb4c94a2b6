import type { StemmedTerm } from '../../analysis/word'
import { endOfForm, FIELD_LETTERS, formOf, SAME_STEM, type DocumentText } from './document-text'
import { StemOccurrences } from './stem-occurrences'

/** A string that may grow by millions of pieces, without an object for each. */
class LongString {
  private whole = ''
  private pieces: string[] = []

  add(piece: string): void {
    if (this.pieces.push(piece) === 10_000) this.whole = this.take()
  }

  take(): string {
    const text = this.whole + this.pieces.join('')
    this.whole = ''
    this.pieces = []
    return text
  }
}

/** Keeps nothing on the heap for each word, since a document may have millions. */
export class DocumentTextWriter {
  private readonly stems = new LongString()
  /** The form of each word in `stems`. */
  private readonly forms = new LongString()
  private readonly aliases = { stems: new LongString(), forms: new LongString() }
  private hasWords = false

  addWord(field: number, { stem, term }: StemmedTerm): void {
    this.stems.add(FIELD_LETTERS[field])
    this.stems.add(stem)
    this.forms.add(formOf(stem, term))
    this.hasWords = true
  }

  addAlias(field: number, { stem, term }: StemmedTerm): void {
    this.aliases.stems.add(FIELD_LETTERS[field] + stem + FIELD_LETTERS[field])
    this.aliases.forms.add(formOf(stem, term))
  }

  /** Each alias follows as a passage of its own. */
  endPassage(field: number): void {
    this.stems.add((this.hasWords ? FIELD_LETTERS[field] : '') + this.aliases.stems.take())
    this.forms.add(this.aliases.forms.take())
    this.hasWords = false
  }

  finish(): DocumentText {
    const [stems, formsByWord] = [this.stems.take(), this.forms.take()]
    const words = new StemOccurrences(stems)
    const starts = new Int32Array(words.count + 1)
    for (let word = 0; word < words.count; word++) starts[word + 1] = endOfForm(formsByWord, starts[word])
    for (let stem = 0; stem < words.stemCount; stem++) {
      const first = words.firsts[stem]
      const firstForm = formsByWord.slice(starts[first], starts[first + 1])
      this.forms.add(firstForm)
      let others: Set<string> | undefined
      for (let word = words.next[first]; word > 0; word = words.next[word]) {
        const form = formsByWord.slice(starts[word], starts[word + 1])
        if (form === firstForm || others?.has(form)) continue
        ;(others ??= new Set()).add(form)
        this.forms.add(SAME_STEM + form)
      }
    }
    return { stems, forms: this.forms.take() }
  }
}
