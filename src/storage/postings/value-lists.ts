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
