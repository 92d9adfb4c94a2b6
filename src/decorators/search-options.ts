/** The three weights of classic ranking. Each defaults to 1. */
export interface ClassicWeights {
  /** How much a rare term counts. */
  idfWeight?: number
  /** How much repeating a term counts. */
  termFrequencyWeight?: number
  /** How much it counts that a wildcard added few characters. */
  termDeviationWeight?: number
}

/** Search fields, each with how many plain hits one hit in it is worth. */
export type FieldWeights<Field extends string = string> = { readonly [Name in Field]?: number }

/** How one search reads its text and ranks what it finds. */
export interface SearchOptions<Field extends string = string> {
  /** `'all'`: every query word must match. `'best'`: the same, unless that finds nothing. Default: `'any'`. */
  match?: 'any' | 'all' | 'best'
  /** `'all'`: text without words finds every document, and text that only excludes finds the rest. Default: `'none'`. */
  blank?: 'none' | 'all'
  /** Which words get a wildcard: none, the last, all, or all at both ends. Default: `'last'`. */
  prefix?: 'none' | 'last' | 'all' | 'infix'
  /** The shortest word that `'all'` and `'infix'` expand. Default: 3. */
  prefixMinLength?: number
  /** Retries a word that matches nothing at one or two edits. Default: true. */
  typos?: boolean
  /** Reads `"a phrase"`, `-excluded`, `+required`, `prefix*`, `field:word`, AND, OR, NOT and brackets. Default: true. */
  syntax?: boolean
  /** Searches only these fields. An object also gives each its weight for this search. Default: all. */
  fields?: readonly Field[] | FieldWeights<Field>
  /** Default: `'bm25'`. */
  ranking?: 'bm25' | 'classic' | ClassicWeights
  /** Stops the search between its steps. It then rejects with the signal's reason. */
  signal?: AbortSignal
}
