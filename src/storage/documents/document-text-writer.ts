import type { StemmedTerm } from '../../analysis/word'
import { MAX_SPAN } from '../postings/hits'
import { aliasMarkOf, endOfForm, FIELD_LETTERS, formOf, SAME_STEM } from './document-text'
import type { IndexedDocument } from './indexed-document'
import { StemOccurrences } from './stem-occurrences'

/** Grouped words take five times the memory of their text, so those of a long one are not kept. */
const LONGEST_WITH_WORDS = 100_000

export type WrittenText = Pick<IndexedDocument, 'stems' | 'forms' | 'words'>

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
  /** Where the passage's latest words start in its text, as a ring, and where the last of them ends. */
  private readonly starts = new Array<number>(MAX_SPAN + 1).fill(0)
  private end = 0
  private wordsInPassage = 0

  addWord(field: number, { stem, term }: StemmedTerm, start: number, end: number): void {
    this.stems.add(FIELD_LETTERS[field])
    this.stems.add(stem)
    this.forms.add(formOf(stem, term))
    this.starts[this.wordsInPassage++ % this.starts.length] = start
    this.end = end
  }

  /** An alias covers the latest words, as far as they lie between its `start` and `end`. */
  addAlias(field: number, { stem, term }: StemmedTerm, start: number, end: number): void {
    const { starts, wordsInPassage } = this
    if (wordsInPassage === 0) return
    const most = end < this.end ? 0 : Math.min(wordsInPassage, starts.length)
    let covered = 0
    while (covered < most && starts[(wordsInPassage - 1 - covered) % starts.length] >= start) covered++
    this.stems.add(FIELD_LETTERS[field] + aliasMarkOf(covered > MAX_SPAN ? 0 : covered) + stem)
    this.forms.add(formOf(stem, term))
  }

  endPassage(field: number): void {
    if (this.wordsInPassage > 0) this.stems.add(FIELD_LETTERS[field])
    this.wordsInPassage = 0
  }

  finish(): WrittenText {
    const [stems, formsByWord] = [this.stems.take(), this.forms.take()]
    const words = new StemOccurrences(stems)
    const starts = new Int32Array(words.count + 1)
    for (let word = 0; word < words.count; word++) starts[word + 1] = endOfForm(formsByWord, starts[word])
    for (let stem = 0; stem < words.stemCount; stem++) {
      const first = words.firsts[stem]
      let latest = formsByWord.slice(starts[first], starts[first + 1])
      this.forms.add(latest)
      for (let word = words.next[first], repeats = 0; word > 0; word = words.next[word], repeats++) {
        const form = formsByWord.slice(starts[word], starts[word + 1])
        if (form === latest) continue
        this.forms.add((SAME_STEM + latest).repeat(repeats) + SAME_STEM + form)
        ;[latest, repeats] = [form, -1]
      }
    }
    return { stems, forms: this.forms.take(), words: stems.length <= LONGEST_WITH_WORDS ? words : undefined }
  }
}
