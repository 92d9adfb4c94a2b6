/*
 * Each standalone field has a list like a term's, with a posting for every document. Its payload is the
 * value as sortable text. Terms are lower case, so the capital in the list's name clashes with none.
 */
export const VALUE_LIST_PREFIX = 'V'

/** The payload for an empty value. */
export const NO_VALUE = '-'

export function valueListOf(position: number): string {
  return VALUE_LIST_PREFIX + position
}

export function isValueList(term: string): boolean {
  return term.startsWith(VALUE_LIST_PREFIX)
}

/** A run of a value list as arrays. */
export interface ValueRun {
  /** The distinct values. The first is undefined, and stands for a tombstone. */
  values: (string | null | undefined)[]
  /** For each posting, which of them it has. */
  ordinals: Uint16Array
  /** The halves of its document's number. Undefined where every high one is 0. */
  highs: Int32Array | undefined
  lows: Int32Array
  /** Undefined where all are 1. */
  revisions: Int32Array | undefined
}

/** One standalone field of some documents. Each member has `values[ordinals[member]]`. */
export interface FieldValues {
  /** The distinct values as sortable text. The first is undefined, and stands for a document that is gone. */
  values: (string | null | undefined)[]
  ordinals: Int32Array
}
