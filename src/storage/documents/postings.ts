import type { StemmedTerm } from '../../analysis/word'
import type { ByteWriter } from '../postings/bytes'
import { writeHits } from '../postings/hits'
import { NO_VALUE, valueListOf } from '../postings/value-lists'
import { fieldLengthsOf, readDocumentText, type StemUse } from './document-text'
import { valuesOf, type IndexedDocument } from './indexed-document'

/** One of a document's postings. Its payload is in the writer that `postingsOf` was given. */
export interface Posting extends StemmedTerm {
  /** How often the document has the stem. */
  hits: number
  /** Whether this is the first form of its stem in the document. */
  leads: boolean
  start: number
  end: number
}

/** `uses` saves reading the document's text, where its writer has them at hand. */
export function* postingsOf(
  document: IndexedDocument,
  out: ByteWriter,
  uses: Iterable<StemUse> = readDocumentText(document),
): Generator<Posting> {
  const fieldLengths = fieldLengthsOf(document)
  for (const { stem, terms, places } of uses) {
    for (let i = 0; i < terms.length; i++) {
      const start = out.length
      writeHits(out, document.length, fieldLengths, places, i === 0)
      yield { term: terms[i], stem, hits: places.length, leads: i === 0, start, end: out.length }
    }
  }
  for (const [position, value] of valuesOf(document).entries()) {
    const [term, start] = [valueListOf(position), out.length]
    out.ascii(value ?? NO_VALUE)
    yield { term, stem: term, hits: 1, leads: true, start, end: out.length }
  }
}
