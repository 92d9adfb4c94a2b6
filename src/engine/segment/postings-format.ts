import type { Span } from './segment'

/*
 * A posting says how often one document has a term. Searches need far fewer of its positions, so those lie
 * in a section of their own. Only those of a short list follow its postings, and so need no page of their own.
 *
 *   posting    8 × the distance from the document before + its kind. A kind below HAS_COUNTS is the field of its only
 *              hit, which is the commonest case. Otherwise counts follow, and the kind says how many bytes they take,
 *              from 1. With LONG_COUNTS their length comes first. So a reader passes over them without reading them.
 *   counts     for each field with the term's stem: 32 × (the stem's count − 1) + 4 × the flags below + the field.
 *              From field 3 on, the rest of its number. With HAS_OTHER_FORMS, twice the term's own count, + 1 if
 *              another form of the stem comes first in the document.
 *   positions  for each hit, twice its distance from the one before in its field, + 1 if a shape follows.
 *
 * Every form of a stem has the stem's counts, so any one of them scores the word.
 *
 * A list of more than one block starts with a skip table: its own length, and for each block but the last how far it
 * advances the document, the postings and the positions.
 */

export const [HAS_COUNTS, LONG_COUNTS, KIND_BITS] = [3, 7, 3]
export const INLINE_FIELDS = 3
export const [HAS_NEXT_FIELD, HAS_OTHER_FORMS, HAS_SHAPES] = [4, 8, 16]
export const COUNT_SHIFT = 5
export const POSTINGS_PER_BLOCK = 64
/** Positions of up to this many bytes follow their postings. */
export const NEARBY_POSITIONS = 512

/** Documents are numbered from 0 in each segment, in 16 bits. */
export const MAX_DOCUMENTS = 2 ** 16

/** The postings of one token in one segment, and their bytes. Its counts include dead documents. */
export interface PostingsList extends Span {
  readonly documents: number
  /** The documents in which this is the first form of its stem. */
  readonly firstForms: number
  readonly positionsStart: number
  readonly positionsEnd: number
}

/** A prefix can have 100,000 lists, so none keeps an object for this. */
export function positionsOf({ segment, positionsStart, positionsEnd }: PostingsList): Span {
  return { segment, start: positionsStart, end: positionsEnd }
}
