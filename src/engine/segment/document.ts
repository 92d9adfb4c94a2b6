import { crc32 } from 'node:zlib'
import { foldedOf, type StemmedTerm } from '../../analysis/word'
import { sumOf } from '../../util/collections'
import { MAX_SPAN } from './shapes'

/** All that the index keeps of one entity. */
export interface Document {
  /** A string of bytes that sorts as the entity's primary key does. */
  key: string
  /** The documents of a partition have statistics of their own. It names the scope, and marks a soft delete. */
  partition: string
  /** The standalone values as sortable text, in the order of the layout. */
  values: readonly (string | null)[]
  /** The analysed words, as a `WordsWriter` gives them. */
  words: string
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

/*
 * A document's words are one string, because a text may have millions and an object for each would not fit the heap.
 * Each item starts with a control character, which no word can hold:
 *
 *   PASSAGE, a field's digit   starts a field's text, or one item if the field is a list
 *   WORD, a token              takes the next position
 *   1 + covered, a token       is an alias for the `covered` words before it, as "email" is for "e-mail"
 *
 * A token is a term, followed by STEM_MARK and its stem where the two differ.
 */
export const WORD = MAX_SPAN + 2
export const PASSAGE = WORD + 1
export const FIRST_FIELD_DIGIT = 0x30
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
  return crc32(words, crc32(JSON.stringify([partition, values, ...vectors])))
}

/** About how much memory a document takes, which sizes batches and flushes. */
export function charactersIn(document: Document | undefined): number {
  return (document?.words.length ?? 0) + sumOf(document?.vectors ?? [], (vector) => vector?.length ?? 0)
}

/** The words and aliases of a document's `words`, each with its field. */
export function* wordsIn(words: string): Generator<StemmedTerm & { field: number }> {
  for (let field = 0, start = 0, end; start < words.length; start = end) {
    for (end = start + 1; end < words.length && words.charCodeAt(end) > PASSAGE;) end++
    const token = words.slice(start + 1, end)
    if (words.charCodeAt(start) === PASSAGE) field = token.charCodeAt(0) - FIRST_FIELD_DIGIT
    else yield { field, term: termOfToken(token), stem: stemOfToken(token) }
  }
}
