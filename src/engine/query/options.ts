import type { Analyser } from '../../analysis/analyser'

export interface SearchedField {
  readonly name: string
  readonly weight: number
  /** Whether a correction may match in it. */
  readonly typos: boolean
}

/** What the engine must know of an index's definition. */
export interface SearchedIndex {
  readonly analyser: Analyser
  readonly fields: readonly SearchedField[]
  readonly options: {
    readonly synonyms?: readonly (readonly string[] | { from: string; to: readonly string[] })[]
  }
}

/** The options of a search, with their defaults filled in. docs/searching.md explains them. */
export interface QueryOptions {
  match: 'any' | 'all' | 'best'
  blank: 'none' | 'all'
  prefix: 'none' | 'last' | 'all' | 'infix'
  prefixMinLength: number
  typos: boolean
  syntax: boolean
  fields: readonly SearchedField[]
  /** Undefined for BM25. */
  classic: ClassicFormula | undefined
}

/** The weight that a search gives the field of this name. Undefined if it does not search that field. */
export function weightIn({ fields }: QueryOptions, name: string): number | undefined {
  return fields.find((field) => field.name === name)?.weight
}

export type ClassicFormula = Record<'idfWeight' | 'termFrequencyWeight' | 'termDeviationWeight', number>

export type QueryLimits = Record<'queryLength' | 'queryWords', number>
