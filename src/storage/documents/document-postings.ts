import type { StemmedTerm } from '../../analysis/word'
import type { ByteWriter } from '../postings/bytes'
import { writeHits } from '../postings/hits'
import { NO_VALUE, valueListOf } from '../postings/value-lists'
import { endOfForm, SAME_STEM, termIn } from './document-text'
import { valuesOf, type IndexedDocument } from './indexed-document'
import { StemOccurrences } from './stem-occurrences'

export interface Posting extends StemmedTerm {
  /** How often the document has the stem. */
  hits: number
  /** Whether this is the first form of its stem in the document. */
  leads: boolean
  /** Where its payload lies in the writer. */
  start: number
  end: number
}

/** Stands on one of a document's postings at a time: those of its words, then those of its standalone values. */
export class DocumentPostings implements Posting {
  term = ''
  stem = ''
  hits = 0
  leads = true
  start = 0
  end = 0
  private readonly words: StemOccurrences
  private readonly values: (string | null)[]
  private places: number[] = []
  private nextStem = 0
  private nextForm = 0
  private nextValue = 0

  constructor(
    private readonly document: IndexedDocument,
    private readonly payloads: ByteWriter,
  ) {
    this.words = new StemOccurrences(document.stems)
    this.values = valuesOf(document)
  }

  /** Moves to the next posting, and says whether there was one. */
  advance(): boolean {
    this.start = this.payloads.length
    const hasMoved = this.toNextTerm() || this.toNextValue()
    this.end = this.payloads.length
    return hasMoved
  }

  copy(): Posting {
    const { term, stem, hits, leads, start, end } = this
    return { term, stem, hits, leads, start, end }
  }

  private toNextTerm(): boolean {
    const { words, document } = this
    const { forms } = document
    if (this.nextForm >= forms.length) return false
    this.leads = forms[this.nextForm] !== SAME_STEM
    if (this.leads) {
      if (this.nextStem === words.stemCount) return false
      const first = words.firsts[this.nextStem++]
      this.stem = words.stemOf(first)
      this.places = words.placesOf(first)
      this.hits = this.places.length
    }
    const from = this.leads ? this.nextForm : this.nextForm + 1
    this.nextForm = endOfForm(forms, from)
    this.term = termIn(forms, from, this.nextForm, this.stem)
    writeHits(this.payloads, document.length, words.fieldLengths, this.places, this.leads)
    return true
  }

  private toNextValue(): boolean {
    if (this.nextValue === this.values.length) return false
    this.term = this.stem = valueListOf(this.nextValue)
    this.hits = 1
    this.leads = true
    this.payloads.ascii(this.values[this.nextValue++] ?? NO_VALUE)
    return true
  }
}
