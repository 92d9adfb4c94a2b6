import type { StemmedTerm } from '../../analysis/word'
import {
  FIELD_LETTERS,
  formOf,
  isFieldLetter,
  type DocumentText,
} from '../../storage/documents/document-text'
import { StemOccurrences } from '../../storage/documents/stem-occurrences'

/** A string that grows by millions of pieces, without an object for each. */
class LongString {
  private readonly chunks: string[] = []
  private readonly pieces: string[] = []

  add(piece: string): void {
    if (this.pieces.push(piece) === 10_000) this.chunks.push(this.pieces.splice(0).join(''))
  }

  take(): string {
    return this.chunks.splice(0).join('') + this.pieces.splice(0).join('')
  }
}

/** Writes the same text as `DocumentTextWriter`, more slowly, but keeps nothing on the heap for each word. */
export class LongTextWriter {
  private readonly stems = new LongString()
  /** The form of each word in `stems`, each before a line break. */
  private readonly forms = new LongString()
  private readonly aliases = { stems: new LongString(), forms: new LongString() }
  private hasWords = false

  addWord(field: number, { stem, term }: StemmedTerm): void {
    this.stems.add(FIELD_LETTERS[field] + stem)
    this.forms.add(`${formOf(stem, term)}\n`)
    this.hasWords = true
  }

  addAlias(field: number, { stem, term }: StemmedTerm): void {
    this.aliases.stems.add(FIELD_LETTERS[field] + stem + FIELD_LETTERS[field])
    this.aliases.forms.add(`${formOf(stem, term)}\n`)
  }

  endPassage(field: number): void {
    this.stems.add((this.hasWords ? FIELD_LETTERS[field] : '') + this.aliases.stems.take())
    this.forms.add(this.aliases.forms.take())
    this.hasWords = false
  }

  finish(): { text: DocumentText; uses?: undefined } {
    const [stems, formsByWord] = [this.stems.take(), this.forms.take()]
    const words = new StemOccurrences(stems, isFieldLetter)
    const formStarts = new Int32Array(words.starts.length + 1)
    for (let word = 0; formStarts[word] < formsByWord.length; word++)
      formStarts[word + 1] = formsByWord.indexOf('\n', formStarts[word]) + 1
    for (const first of words.firstWords()) {
      const distinct = new Set<string>()
      words.forEachLike(first, (word) =>
        distinct.add(formsByWord.slice(formStarts[word], formStarts[word + 1] - 1)),
      )
      this.forms.add([...distinct].join('\t'))
    }
    return { text: { stems, forms: this.forms.take() } }
  }
}
