import type { StemmedTerm } from '../../analysis/word'
import { append } from '../../util/collections'
import type { ByteWriter } from '../postings/bytes'
import { writeHits } from '../postings/hits'
import { NO_VALUE, valueListOf } from '../postings/value-lists'
import { endOfForm, SAME_STEM, termIn } from './document-text'
import { takeWords, valuesOf, type IndexedDocument } from './indexed-document'
import type { StemOccurrences } from './stem-occurrences'

export interface Posting extends StemmedTerm {
  /** How often the document has the stem. */
  hits: number
  /** Whether this is the first form of its stem in the document. */
  leads: boolean
  /** Where its payload lies in the writer. */
  start: number
  end: number
}

/** A cursor over a document's postings: first those of its words, then those of its standalone values. */
export class DocumentPostings implements Posting {
  term = ''
  stem = ''
  hits = 0
  leads = true
  start = 0
  end = 0
  private readonly words: StemOccurrences
  private readonly values: (string | null)[]
  private ofStem: number[] = []
  /** The forms of the stem that are still to come, each with its words. */
  private otherForms: [term: string, words: number[]][] = []
  private nextStem = 0
  private nextForm = 0
  private nextValue = 0

  constructor(
    private readonly document: IndexedDocument,
    private readonly payloads: ByteWriter,
  ) {
    this.words = takeWords(document)
    this.values = valuesOf(document)
  }

  /** The number of words in each field. */
  get fieldLengths(): readonly number[] {
    return this.words.fieldLengths
  }

  /** Moves to the next posting, and returns whether there was one. */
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
    const { words } = this
    const { forms } = this.document
    this.leads = this.otherForms.length === 0
    if (!this.leads) return this.moveTo(...this.otherForms.pop()!)
    if (this.nextForm >= forms.length || this.nextStem === words.stemCount) return false

    const first = words.firsts[this.nextStem++]
    this.stem = words.stemOf(first)
    this.ofStem = words.withStemOf(first)
    this.hits = this.ofStem.length
    let term = this.readTerm(this.nextForm)
    if (forms[this.nextForm] !== SAME_STEM) return this.moveTo(term, this.ofStem)
    const byTerm = new Map<string, number[]>()
    for (const word of this.ofStem) {
      append(byTerm, term, word)
      if (forms[this.nextForm] === SAME_STEM) term = this.readTerm(this.nextForm + 1)
    }
    this.otherForms = [...byTerm].reverse()
    return this.moveTo(...this.otherForms.pop()!)
  }

  private readTerm(from: number): string {
    const { forms } = this.document
    this.nextForm = endOfForm(forms, from)
    return termIn(forms, from, this.nextForm, this.stem)
  }

  private moveTo(term: string, ofTerm: number[]): true {
    this.term = term
    writeHits(this.payloads, this.words, this.ofStem, this.words.sortByPlace(ofTerm))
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
