import type { Int64 } from '../../util/int64'
import type { DocumentText } from './document-text'
import { StemOccurrences } from './stem-occurrences'

/** All that the index keeps of one entity. Its postings follow from this. */
export interface IndexedDocument extends DocumentText {
  document: Int64
  key: string
  partition: string
  length: number
  /** A JSON array. */
  standalone: string
  /** Its words by stem, if it has just been analysed. See `takeWords`. */
  words?: StemOccurrences
}

/** The document's words by stem. Those that it came with serve once, so that they are freed while it waits for its row. */
export function takeWords(document: IndexedDocument): StemOccurrences {
  const words = document.words ?? new StemOccurrences(document.stems)
  document.words = undefined
  return words
}

export function isSameDocument(a: IndexedDocument | undefined, b: IndexedDocument | undefined): boolean {
  if (!a || !b) return a === b
  const properties = ['partition', 'key', 'length', 'standalone', 'stems', 'forms'] as const
  return properties.every((property) => a[property] === b[property])
}

export function valuesOf({ standalone }: Pick<IndexedDocument, 'standalone'>): (string | null)[] {
  return JSON.parse(standalone) as (string | null)[]
}
