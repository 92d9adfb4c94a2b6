import { PHONE_NUMBER } from '../../../analysis/canonical-forms'

/* The parts of the regular expressions that read a query's syntax. They need the `v` flag. */

export type Sign = '+' | '-' | ''

export const QUOTES = '"“”„‟«»＂'
// A quote straight after a number or a Latin letter is a unit, as in 27", and opens nothing.
export const QUOTED = `(?<![\\p{N}\\p{sc=Latin}])[${QUOTES}](?<phrase>[^${QUOTES}]*)[${QUOTES}]`
export const INTERNATIONAL_NUMBER = `(?<phone>\\+\\(?(?=(?:\\D{0,3}\\d){9})${PHONE_NUMBER})`

/**
 * Returns a function that gives the pattern for a query. `sourceOf` gets the pattern of a **head**: the sign and the
 * field that may stand before a word, a phrase or a bracket. Only a query that names a field costs a compilation.
 */
export function patternWithHead(
  sourceOf: (head: string) => string,
): (query: string, fields: readonly string[]) => RegExp {
  const compile = (fields: readonly string[]): RegExp => {
    const names = fields.map((name) => name.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&')).join('|') || '(?!)'
    return new RegExp(sourceOf(`(?<sign>[\\-+−])?(?:(?<field>${names}):)?`), 'gv')
  }
  const withoutFields = compile([])
  return (query, fields) => {
    const named = fields.filter((name) => query.includes(`${name}:`))
    return named.length > 0 ? compile(named) : withoutFields
  }
}

export function signOf(written: string | undefined): Sign {
  return !written ? '' : written === '+' ? '+' : '-'
}
