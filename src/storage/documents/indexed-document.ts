import type { Int64 } from '../../util/int64'
import type { DocumentText } from './document-text'

/** All that the index keeps of one entity. Its postings follow from this. */
export interface IndexedDocument extends DocumentText {
  document: Int64
  key: string
  partition: string
  length: number
  /** A JSON array. */
  standalone: string
}

export function isSameDocument(a: IndexedDocument | undefined, b: IndexedDocument | undefined): boolean {
  if (!a || !b) return a === b
  const properties = ['partition', 'key', 'length', 'standalone', 'stems', 'forms'] as const
  return properties.every((property) => a[property] === b[property])
}

export function valuesOf({ standalone }: Pick<IndexedDocument, 'standalone'>): (string | null)[] {
  return JSON.parse(standalone) as (string | null)[]
}
