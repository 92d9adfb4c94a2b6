import { crc32 } from 'node:zlib'
import { foldedOf, type StemmedTerm } from '../../analysis/word'
import { sumOf } from '../../util/collections'
import { FIRST_FIELD_DIGIT, PASSAGE, type NumberedWords } from './words'
import { Renumberer } from './renumberer'

/** All that the index keeps of one entity. */
export interface Document {
  /** A string of bytes that sorts as the entity's primary key does. */
  key: string
  /** The documents of a partition have statistics of their own. It names the scope, and marks a soft delete. */
  partition: string
  /** The standalone values as sortable text, in the order of the layout. */
  values: readonly (string | null)[]
  /** The analysed words, as a `WordsWriter` gives them, or their text, as a pending row has them. */
  words: NumberedWords | string
  /** For each vector field of the layout, what `encodeVector` gives, or null. */
  vectors?: readonly (string | null)[]
}

/** The definition under which documents were indexed. A process with another definition reads them by these names. */
export interface Layout {
  fingerprint: string
  /** The search fields and the standalone fields, in the order that numbers them. */
  fields: readonly string[]
  standalone: readonly string[]
  /** Absent if there are none. */
  vectors?: readonly { name: string; dimensions: number }[]
}

/** A token is a term, followed by this mark and its stem where the two differ. */
export const STEM_MARK = '\x1e'

export function tokenOf({ term, stem }: StemmedTerm): string {
  return stem === term ? term : term + STEM_MARK + stem
}

export function termOfToken(token: string): string {
  const mark = token.indexOf(STEM_MARK)
  return mark < 0 ? token : token.slice(0, mark)
}

export function stemOfToken(token: string): string {
  return token.slice(token.indexOf(STEM_MARK) + 1)
}

export function foldedOfToken(token: string): string {
  return foldedOf(termOfToken(token))
}

/** Changes with all of the document but its key. It lets a check compare a row with the index, which keeps no text. */
export function digestOf({ partition, values, words, vectors = [] }: Document): number {
  const { digest } = typeof words === 'string' ? new Renumberer().renumbered(words) : words
  return crc32(JSON.stringify([partition, values, ...vectors]), digest)
}

/** About how much memory a document takes, which sizes batches and flushes. */
export function charactersIn(document: Document | undefined): number {
  return (document?.words.length ?? 0) + sumOf(document?.vectors ?? [], (vector) => vector?.length ?? 0)
}

/** The words and aliases of a document's `words`, each with its field. */
export function* wordsIn(given: Document['words']): Generator<StemmedTerm & { field: number }> {
  const words = given.toString()
  for (let field = 0, start = 0, end; start < words.length; start = end) {
    for (end = start + 1; end < words.length && words.charCodeAt(end) > PASSAGE;) end++
    const token = words.slice(start + 1, end)
    if (words.charCodeAt(start) === PASSAGE) field = token.charCodeAt(0) - FIRST_FIELD_DIGIT
    else yield { field, term: termOfToken(token), stem: stemOfToken(token) }
  }
}
